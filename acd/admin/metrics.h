/* Prometheus's /metrics, and /health. Neither says anything of any one subscriber. */
#ifndef ACD_ADMIN_METRICS_H
#define ACD_ADMIN_METRICS_H

#include "acd/net/server.h"

/* Serves every metrics listener. NULL on failure. */
struct evhttp *metrics_open(struct server *server, struct problem *problem);

#endif
