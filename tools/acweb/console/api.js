// Asking acweb. The token stays in this tab, and is in no cookie.

/**
 * @typedef {{name: string, role: string}} Token
 * @typedef {{min: ?string, imsi: ?string, nai: ?string}} Names
 * @typedef {Names & Record<string, any>} Subscriber
 * @typedef {Names & {serial: number, time: string, severity: string, kind: string, peer: ?string,
 *   token: ?string, detail: ?string, meaning: ?string}} AcEvent
 * @typedef {{time: string, after_event: number, kind: string, outcome: string, count: number,
 *   peer: string, vlr: ?string}} Access
 * @typedef {{name: string, connections: number, requests: number,
 *   outcomes: Record<string, number>}} Peer
 * @typedef {{peer: string, address: string, state: string}} Association
 * @typedef {{state: string, mode: string, pid: number, subscribers: number, peers: Peer[],
 *   waiting_directives: number, associations: Association[], reply_times: number[]}} Status
 */

export class Refusal extends Error {
  /** @param {number} status @param {string} code @param {string} text */
  constructor(status, code, text) {
    super(text.charAt(0).toUpperCase() + text.slice(1) + ".");
    this.status = status;
    this.code = code;
  }
}

export const session = {
  get token() { return sessionStorage.getItem("token") || ""; },
  set token(token) { sessionStorage.setItem("token", token); },
};

/**
 * @param {string} path
 * @param {object} [body] makes it a POST
 * @returns {Promise<any>}
 */
export async function ask(path, body) {
  let response;
  try {
    response = await fetch("v1" + path, {
      method: body ? "POST" : "GET",
      headers: { Authorization: "Bearer " + session.token },
      body: body && JSON.stringify(body),
    });
  } catch (error) {
    throw new Refusal(0, "unreachable", "acweb cannot be reached");
  }
  const answer = await response.json();
  if (!response.ok)
    throw new Refusal(response.status, answer.code, answer.error);
  return answer;
}

/**
 * For a promise's catch(): a refusal with this status is no answer.
 * @param {number} status
 */
export function nothingOn(status) {
  return (/** @type {Refusal} */ refusal) => {
    if (refusal.status !== status)
      throw refusal;
    return null;
  };
}

/** @param {Names} names */
export function idOf(names) {
  return names.min || names.imsi || names.nai || "";
}

/**
 * Of the API, and of the console's page too.
 * @param {string} id
 */
export function pathOf(id) {
  return "/subscribers/" + encodeURIComponent(id);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
