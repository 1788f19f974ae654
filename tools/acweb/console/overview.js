// The overview. acd gives running totals, so each rate is from two of its answers.
import { figure, plot } from "./plot.js";
import { card, make, marked, table, words } from "./view.js";

/** @typedef {import("./api.js").Status} Status */
/** @typedef {{time: number, status: ?Status}} Sample its status is null if acd did not answer */

const SECONDS_SHOWN = 300;

/** @type {Sample[]} */
let samples = [];

/** @param {?Status} status */
export function remember(status) {
  const time = performance.now() / 1000;
  samples = [...samples.filter(sample => time - sample.time < SECONDS_SHOWN), { time, status }];
}

/** @param {(before: Status, after: Status, seconds: number) => Record<string, number>} measure */
function pointsOf(measure) {
  return samples.slice(1).map(({ time, status }, i) => {
    const before = samples[i].status;
    const isOneRun = before && status && before.pid === status.pid;
    return { time, values: isOneRun ? measure(before, status, time - samples[i].time) : {} };
  });
}

/** @param {Status} status @param {string} [outcome] */
function total(status, outcome) {
  return status.peers.reduce((sum, peer) =>
    sum + (outcome ? peer.outcomes[outcome] : peer.requests), 0);
}

/**
 * In milliseconds.
 * @param {number} bucket
 */
function topOf(bucket) {
  return (bucket < 8 ? bucket : (bucket % 8 + 9) * Math.pow(2, (bucket >> 3) - 1) - 1) / 1000;
}

/** @param {Status} before @param {Status} after @returns {Record<string, number>} */
function latency(before, after) {
  let seen = 0;
  const sums = after.reply_times.map((count, i) => seen += count - before.reply_times[i]);
  const at = (/** @type {number} */ share) => topOf(sums.findIndex(sum => sum >= share * seen));
  return seen > 0 ? { "median": at(0.5), "99th percentile": at(0.99) } : {};
}

/** @param {Status} status */
function plots(status) {
  const outcomes = Object.keys(status.peers.length ? status.peers[0].outcomes : {});
  /** @param {string[]} names */
  const rates = names => pointsOf((before, after, seconds) => Object.fromEntries(names.map(name =>
    [words(name) || "all", Math.max(0, total(after, name) - total(before, name)) / seconds])));

  return make("div", { className: "columns" },
    plot("Requests", "a second", rates([""])),
    plot("Outcomes other than ok", "a second", rates(outcomes.filter(name => name !== "ok"))),
    plot("Time to reply", "ms", pointsOf(latency)));
}

/** @param {Status} status */
function peers(status) {
  return card("Peers, since acd started", table(["Peer", "Connections", "Requests", "Not ok"],
    status.peers.map(peer => [
      peer.name, peer.connections ? marked("good", String(peer.connections)) : marked("quiet", "none"),
      figure(peer.requests), figure(peer.requests - peer.outcomes.ok)])));
}

/** @param {Status} status */
function associations(status) {
  return card("Associations", status.associations.length === 0
    ? marked("quiet", "There are none with an STP.")
    : table(["Peer", "Address", "State"], status.associations.map(({ peer, address, state }) =>
      [peer, address, marked(state === "active" ? "good" : "alert", state)])));
}

export function overview() {
  const status = samples.map(sample => sample.status).filter(Boolean).pop();
  if (!status)
    return [make("h1", {}, "Overview"), make("p", {}, "acd has not answered yet.")];
  return [
    make("h1", {}, "Overview"),
    make("p", {}, `${figure(status.subscribers)} subscribers. `,
      `${figure(status.waiting_directives)} orders await a peer. `,
      status.mode === "monitor" ? marked("warning", "Fraud rules only watch, and do not act.") : null),
    plots(status),
    make("div", { className: "columns" }, peers(status), associations(status)),
  ];
}
