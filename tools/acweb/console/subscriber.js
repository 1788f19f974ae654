// Finding a subscriber, and its page.
import { ask, idOf, messageOf, nothingOn, pathOf } from "./api.js";
import { timeline } from "./timeline.js";
import { card, confirmed, make, marked, notice, subscriberLink, table, timeText } from "./view.js";

/** @typedef {import("./api.js").Subscriber} Subscriber */

const MOST_FOUND = 50, MOST_EVENTS = 200;

/** Those that have no value are left out. */
const FACTS = {
  min: "MIN", imsi: "IMSI", nai: "NAI", mdn: "Phone number", esn: "ESN", meid: "MEID", iccid: "ICCID",
  note: "Note", barred_domains: "Barred from", profile: "Profile", serving_peer: "Served by",
  serving_vlr: "VLR", gsup_msc: "MSC", gsup_sgsn: "SGSN", mme: "MME", aaa_server: "AAA server",
  scscf: "S-CSCF", aka_algorithm: "AKA",
};
const CAVE_FACTS = {
  ssd_state: "SSD", ssd_shared_with: "SSD shared with", count: "COUNT", strikes: "Recent strikes",
  forks: "Recent forks",
};

/** @type {{route: string, verb: string, effect: string, done: string, fits: (it: Subscriber) => any}[]} */
const ACTIONS = [
  { route: "bar", verb: "Bar", fits: it => it.state === "active", done: "It is barred.",
    effect: "Every device with this identity loses service at once, the customer's own too." },
  { route: "unbar", verb: "Unbar", fits: it => it.state !== "active", done: "It is active.",
    effect: "It gets service again, and its strikes are forgotten. So does any clone that has its keys." },
  { route: "challenge", verb: "Challenge", fits: it => it.has_a_key, done: "The challenge is ordered.",
    effect: "The handset is asked to prove its SSD. The outcome appears in the timeline." },
  { route: "ssd-update", verb: "Update SSD", fits: it => it.has_a_key, done: "The update is ordered.",
    effect: "The handset makes a new SSD. That locks out a clone that lacks the A-key." },
  { route: "count-update", verb: "Update COUNT", fits: it => it.has_a_key, done: "The update is ordered.",
    effect: "The handset's COUNT moves on, which puts any clone out of step." },
  { route: "ssd-withdraw", verb: "Withdraw SSD", fits: it => it.ssd_shared_with, done: "It is withdrawn.",
    effect: "The VLR gives up the SSD, so that the AC sees every access." },
];

/** @param {Subscriber} subscriber */
function stateOf(subscriber) {
  return marked(subscriber.state === "active" ? "good" : "alert",
    subscriber.bar_reason === "clone" ? "barred as a clone" : subscriber.state);
}

/** @param {Subscriber} subscriber */
function facts(subscriber) {
  const labels = Object.entries(subscriber.has_a_key ? { ...FACTS, ...CAVE_FACTS } : FACTS);
  return make("dl", {}, ...labels.filter(([name]) => subscriber[name] !== null && String(subscriber[name]))
    .flatMap(([name, label]) => [make("dt", {}, label), make("dd", {}, String(subscriber[name]))]));
}

/** @param {Subscriber} subscriber @param {(said: string) => void} refresh */
function buttons(subscriber, refresh) {
  const id = idOf(subscriber);

  return make("div", { className: "buttons" }, ...ACTIONS.filter(action => action.fits(subscriber)).map(
    ({ route, verb, effect, done }) => make("button", {
      className: route === "bar" ? "danger" : "",
      async onclick() {
        const reason = route === "bar" ? make("input", { name: "reason", maxLength: 120 }) : null;
        if (await confirmed(`${verb}: ${id}?`, effect, verb, reason && make("label", {}, "Reason", reason)))
          refresh(await ask(`${pathOf(id)}/${route}`, reason ? { reason: reason.value } : {})
            .then(() => done, messageOf));
      },
    }, verb)));
}

/**
 * It may be a number that was refused as unknown, and so has only events.
 * @param {string} id @param {string} role @param {string} said @param {(said: string) => void} refresh
 */
export async function subscriberPage(id, role, said, refresh) {
  const { standing, accesses } = await ask(pathOf(id) + "/explain");
  const [subscriber, { events }] = await Promise.all([ask(pathOf(id)).catch(nothingOn(404)),
    ask(`/events?limit=${MOST_EVENTS}&subscriber=${encodeURIComponent(id)}`)]);
  const proven = subscriber && subscriber.last_proven_at;

  return [
    make("h1", {}, id + " ", subscriber && stateOf(subscriber)),
    subscriber && role !== "viewer" ? buttons(subscriber, refresh) : "",
    Object.assign(notice(), { textContent: said }),
    make("div", { className: "columns" },
      card("In words", ...standing.map((/** @type {string} */ line) => make("p", {}, line))),
      subscriber && card("State", facts(subscriber))),
    card("Timeline", make("p", { className: "quiet" },
      proven && `It last proved its key at ${timeText(proven)} UTC. `,
      events.length === MOST_EVENTS ? `These are the newest ${MOST_EVENTS} events. ` : null,
      "Of its accesses, acd remembers the latest since it started."),
    events.length + accesses.length > 0 ? timeline(events, accesses) : null),
  ];
}

/**
 * acd refuses a filter that the text cannot be.
 * @param {string} text
 */
export async function findPage(text) {
  const wanted = encodeURIComponent(text), filters = ["mdn", "esn", "meid", "iccid", "prefix"];
  const [named, ...pages] = await Promise.all([
    ask(pathOf(text) + "/explain").catch(nothingOn(404)),
    ...filters.map(name => ask(`/subscribers?limit=${MOST_FOUND}&${name}=${wanted}`).catch(nothingOn(400)))]);
  /** @type {Subscriber[]} */
  const all = pages.flatMap(page => page ? page.subscribers : []);
  const found = [...new Map(all.map(subscriber => [idOf(subscriber), subscriber])).values()];

  if (found.length === 1 || (found.length === 0 && named))
    location.replace("#" + pathOf(idOf(found[0] || named)));
  return [make("h1", {}, "Subscribers that match " + text), make("section", {},
    found.length === 0 ? "There are none."
      : table(["Subscriber", "Phone number", "ESN", "State"],
        found.map(each => [subscriberLink(each), each.mdn, each.esn, stateOf(each)])),
    pages.some(page => page && page.next) ? make("p", {}, "There may be more. Type more of it.") : null)];
}
