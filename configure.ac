AC_INIT([acd], [0.1.0])
AC_CONFIG_SRCDIR([libauth/buffer.h])

: ${CFLAGS="-O2 -g -D_FORTIFY_SOURCE=2"}
AC_PROG_CC
AC_PATH_PROG([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing; 'make deps' installs it])])

dnl ACD_TUNE(FLAGS): adds them to TUNING_CFLAGS, if the compiler takes them.
AC_DEFUN([ACD_TUNE], [
	AC_MSG_CHECKING([whether $CC takes $1])
	given_cflags=$CFLAGS
	CFLAGS="$CFLAGS -Werror $1"
	AC_LINK_IFELSE([AC_LANG_SOURCE([int main(void) { return 0; }])],
		[TUNING_CFLAGS="$TUNING_CFLAGS $1"; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
	CFLAGS=$given_cflags
])

dnl Otherwise GCC clears and copies a struct with 'rep stos' and 'rep movs', which are slow to start.
ACD_TUNE([-mstringop-strategy=libcall])
dnl Otherwise GCC reads as one vector two words that were just stored singly, which stalls.
ACD_TUNE([-fno-tree-slp-vectorize])
dnl A request passes through dozens of small files, whose functions can then be inlined.
ACD_TUNE([-flto=auto -ffat-lto-objects])
AC_SUBST([TUNING_CFLAGS])

dnl ACD_MODULE(VARIABLE, MODULES): sets VARIABLE_LIBS and adds to MODULE_CFLAGS, or stops.
AC_DEFUN([ACD_MODULE], [
	AC_MSG_CHECKING([for $2])
	$PKG_CONFIG --exists "$2" || AC_MSG_ERROR([$2 is missing; 'make deps' installs it])
	AC_MSG_RESULT([yes])
	MODULE_CFLAGS="$MODULE_CFLAGS $($PKG_CONFIG --cflags "$2")"
	AC_SUBST([$1_LIBS], [$($PKG_CONFIG --libs "$2")])
])

ACD_MODULE([CRYPTO], [libcrypto >= 3.0])
ACD_MODULE([SSL], [libssl >= 3.0])
ACD_MODULE([EVENT], [libevent_core >= 2.1 libevent_extra libevent_openssl])
ACD_MODULE([SQLITE], [sqlite3 >= 3.37])
ACD_MODULE([CONFIG], [libconfig])
ACD_MODULE([JANSSON], [jansson >= 2.11])
ACD_MODULE([XLSX], [libzip expat])
AC_CHECK_LIB([csv], [csv_parse], [AC_SUBST([CSV_LIBS], [-lcsv])],
	[AC_MSG_ERROR([libcsv is missing; 'make deps' installs it])])
dnl ACD_OPTIONAL(NAME, VARIABLE, MODULE): as ACD_MODULE, if it is there and not turned off.
AC_DEFUN([ACD_OPTIONAL], [
	AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [build without $3])])
	AS_IF([test "$with_$1" != no && $PKG_CONFIG --exists $3], [
		ACD_MODULE([$2], [$3])
		MODULE_CFLAGS="$MODULE_CFLAGS -DHAVE_$2"
	], [AC_SUBST([$2_LIBS], [])])
])

ACD_OPTIONAL([pkcs11], [P11_KIT], [p11-kit-1])
ACD_OPTIONAL([postgres], [PQ], [libpq])
AC_SUBST([MODULE_CFLAGS])

AC_CONFIG_FILES([config.mk])
AC_OUTPUT
