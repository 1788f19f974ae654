// A subscriber's accesses and events, in one column for each peer, so that two devices show as two threads.
import { make, marked, table, timeText, words } from "./view.js";

/** @typedef {import("./api.js").Access} Access */
/** @typedef {import("./api.js").AcEvent} AcEvent */
/** @typedef {{order: number, time: string, place: string, isMinor: boolean, view: HTMLElement}} Entry */

/** @type {Record<string, string>} */
const KINDS = { aka_vectors: "AKA vectors", scheme: "scheme's message" };

/** @type {Record<string, string>} */
const OUTCOMES = { ok: "served", challenge: "challenged", ssd_update: "told to update its SSD" };

/** @param {AcEvent} event @returns {Entry} */
function eventEntry(event) {
  return {
    order: event.serial, time: event.time, place: event.peer || "", isMinor: event.severity === "notice",
    view: make("div", { title: event.meaning || "" }, marked(event.severity, words(event.kind)),
      event.token && " by " + event.token, make("small", {}, event.detail)),
  };
}

/** @param {Access} access @returns {Entry} */
function accessEntry({ after_event, time, kind, outcome, count, peer, vlr }) {
  return {
    order: after_event + 0.5, time, place: peer, isMinor: false,
    view: make("div", { className: "access" }, (KINDS[kind] || words(kind)) + ": ",
      marked(outcome === "ok" ? "good" : "", OUTCOMES[outcome] || outcome),
      make("small", {}, [vlr && "at " + vlr, count > 1 && `the last of ${count} in a row`]
        .filter(Boolean).join(", "))),
  };
}

/** @param {Entry[]} entries */
function lanes(entries) {
  const places = [...new Set(entries.map(entry => entry.place))]
    .sort((a, b) => Number(!a) - Number(!b) || a.localeCompare(b));

  return table(["Time (UTC)", ...places.map(place => place || "operators")], entries.map(entry =>
    [timeText(entry.time), ...places.map(place => place === entry.place ? entry.view : null)]));
}

/**
 * Both lists are newest first. Notices would bury any warnings, so beside those they wait to be asked for.
 * @param {AcEvent[]} events @param {Access[]} accesses
 */
export function timeline(events, accesses) {
  const entries = [...events.map(eventEntry), ...accesses.map(accessEntry)].sort((a, b) => b.order - a.order);
  const hasWarnings = events.some(event => event.severity === "warning");
  const all = make("input", { type: "checkbox", checked: !hasWarnings }), shown = make("div", {});
  const draw = () => shown.replaceChildren(lanes(entries.filter(entry => all.checked || !entry.isMinor)));

  all.onchange = draw;
  draw();
  return make("div", {},
    make("label", { className: "choice" }, all, "Show challenges, updates and other notices"), shown);
}
