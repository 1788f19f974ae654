// The alerts, newest first. The filters are in the page's address, so that it can be passed on.
import { ask, messageOf } from "./api.js";
import { make, marked, notice, subscriberLink, table, timeText, words } from "./view.js";

const SEVERITIES = [["", "Alerts and warnings"], ["alert", "Alerts"], ["warning", "Warnings"],
  ["notice", "Notices"], ["audit", "Changes by operators"]];
const AGES = [["", "Any time"], ["1h", "The last hour"], ["24h", "The last day"], ["7d", "The last week"]];

/** @param {URLSearchParams} filters */
function filterForm(filters) {
  /** @param {string} label @param {string} name @param {string[][]} [choices] */
  function field(label, name, choices) {
    const input = choices
      ? make("select", { name }, ...choices.map(([value, text]) => make("option", { value }, text)))
      : make("input", { name, size: 14 });
    input.value = filters.get(name) || "";
    return make("label", {}, label, input);
  }
  const form = make("form", { className: "filters" }, field("Severity", "severity", SEVERITIES),
    field("When", "since", AGES), field("Kind", "kind"), field("Peer", "peer"),
    field("Subscriber", "subscriber"), make("button", {}, "Show"));

  form.onsubmit = submission => {
    const chosen = new URLSearchParams();
    submission.preventDefault();
    new FormData(form).forEach((value, name) => {
      const text = String(value).trim();
      if (text)
        chosen.set(name, name === "kind" ? text.replace(/ /g, "_") : text);
    });
    history.pushState(null, "", "#/alerts?" + chosen);
    dispatchEvent(new HashChangeEvent("hashchange"));
  };
  return form;
}

/** @param {import("./api.js").AcEvent} event */
function cellsOf(event) {
  return [
    timeText(event.time), marked(event.severity, event.severity), subscriberLink(event),
    event.peer || event.token,
    make("div", {}, make("strong", {}, words(event.kind)), event.detail && ": " + event.detail,
      make("small", {}, event.meaning)),
  ];
}

/** @param {URLSearchParams} filters */
export async function alerts(filters) {
  const query = new URLSearchParams(filters), top = [make("h1", {}, "Alerts"), filterForm(filters)];
  if (!query.has("severity") && !query.has("kind"))
    query.set("only_fraud", "true");
  try {
    const { events, next } = await ask("/events?" + query), older = new URLSearchParams(filters);
    older.set("before", next);
    return [...top, make("section", {},
      events.length === 0 ? "Nothing matches."
        : table(["Time (UTC)", "Severity", "Subscriber", "From", "What"], events.map(cellsOf), "events"),
      next && make("p", {}, make("a", { href: "#/alerts?" + older }, "Older")))];
  } catch (refusal) {
    return [...top, Object.assign(notice(), { className: "alert", textContent: messageOf(refusal) })];
  }
}
