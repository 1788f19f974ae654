// Signing in, choosing the page, and watching acd's state.
import { alerts } from "./alerts.js";
import { ask, messageOf, Refusal, session } from "./api.js";
import { overview, remember } from "./overview.js";
import { findPage, subscriberPage } from "./subscriber.js";
import { make, notice } from "./view.js";

const POLL_MS = 2000;

/**
 * By acd's state, or by the code of a refusal.
 * @type {Record<string, string>}
 */
const TROUBLES = {
  down: "acd is down. Nobody is being authenticated here, and what this page shows is out of date.",
  outcome_unknown: "acd is not answering. What this page shows is out of date.",
  unreachable: "acweb cannot be reached. What this page shows is out of date.",
  standby: "This acd is a standby. It serves nobody; use the console of the active one.",
  store_failed: "acd's store has failed, so it is refusing every request.",
};

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {?import("./api.js").Token} */
let user = null;
let pagesAsked = 0;

function place() {
  const [path, query] = (location.hash.slice(1) || "/").split("?");
  return { path, query: new URLSearchParams(query) };
}

/** @param {string} role @param {string} said */
async function pageAt(role, said) {
  const { path, query } = place(), [, kind, id] = path.split("/");
  if (kind === "alerts")
    return alerts(query);
  if (kind === "subscribers" && id)
    return subscriberPage(decodeURIComponent(id), role, said, showPage);
  return kind === "find" && id ? findPage(decodeURIComponent(id)) : overview();
}

/** @param {string} [said] the outcome of an action */
async function showPage(said = "") {
  if (!user)
    return;
  const turn = ++pagesAsked;
  const parts = await pageAt(user.role, said).catch(refusal =>
    [make("h1", {}, "This cannot be shown"), make("p", {}, messageOf(refusal))]);
  if (turn !== pagesAsked || !user)
    return;
  byId("page").replaceChildren(...parts);
  byId("page").focus({ preventScroll: true });
  document.title = `${byId("page").children[0].textContent} – acd`;
  document.querySelectorAll("nav a").forEach(link => link.getAttribute("href") === "#" + place().path
    ? link.setAttribute("aria-current", "page") : link.removeAttribute("aria-current"));
}

/** @param {string} state */
function showState(state) {
  const text = state === "serving" ? "" : TROUBLES[state] || `acd is not serving: ${state}.`;
  if (byId("banner").textContent !== text)
    Object.assign(byId("banner"), { textContent: text, hidden: !text });
}

async function poll() {
  try {
    const status = await ask("/status");
    remember(status);
    showState(status.state);
  } catch (refusal) {
    if (refusal instanceof Refusal && refusal.status === 401)
      return showSignIn("Your token is no longer good.");
    remember(null);
    showState(refusal instanceof Refusal ? refusal.code : "unreachable");
  }
  if (user && place().path === "/")
    byId("page").replaceChildren(...overview());
}

/** @param {?import("./api.js").Token} token */
function become(token) {
  user = token;
  byId("who").textContent = token && `${token.name} (${token.role})`;
  document.querySelectorAll(".signed-in").forEach(part => part.toggleAttribute("hidden", !token));
}

async function signIn() {
  try {
    become(await ask("/token"));
  } catch (refusal) {
    return showSignIn(messageOf(refusal));
  }
  await poll();
  await showPage();
}

/** @param {string} cause */
function showSignIn(cause) {
  const field = make("input",
    { type: "password", autocomplete: "off", required: true, pattern: " *[!-~]+ *" });
  const form = make("form", { className: "stack" }, make("h1", {}, "Sign in"),
    make("label", {}, "Token", field), make("button", {}, "Sign in"),
    Object.assign(notice(), { className: "alert", textContent: cause }),
    make("p", { className: "quiet" }, "An administrator makes a token with acctl token add."));

  form.onsubmit = submission => {
    submission.preventDefault();
    session.token = field.value.trim();
    signIn();
  };
  session.token = "";
  become(null);
  showState("serving");
  document.title = "Sign in – acd";
  byId("page").replaceChildren(make("section", { className: "narrow" }, form));
  field.focus();
}

async function keepPolling() {
  if (user)
    await poll();
  setTimeout(keepPolling, POLL_MS);
}

byId("find").onsubmit = submission => {
  const text = /** @type {HTMLInputElement} */ (byId("wanted")).value.trim();
  submission.preventDefault();
  if (text)
    location.hash = "#/find/" + encodeURIComponent(text);
};
byId("sign-out").onclick = () => showSignIn("");
addEventListener("hashchange", () => showPage());
keepPolling();
if (session.token)
  signIn();
else
  showSignIn("");
