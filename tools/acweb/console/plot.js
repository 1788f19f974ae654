// A plot of the last few minutes, with the latest values in words under it.
import { card, make, marked } from "./view.js";

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {{time: number, values: Record<string, number>}} Point its time is in seconds */

/** @param {number} value */
export function figure(value) {
  return value.toLocaleString("en", value < 1 ? { maximumSignificantDigits: 2 }
    : { maximumFractionDigits: value < 100 ? 1 : 0 });
}

/**
 * The next of 1, 2, 5, 10 and so on.
 * @param {number} most
 */
function roundUp(most) {
  const power = Math.pow(10, Math.floor(Math.log10(most)));
  return power * ([1, 2, 5].find(step => step * power >= most) || 10);
}

/**
 * It has a gap where a point lacks the value.
 * @param {Point[]} points @param {string} name
 */
function line(points, name, top = 1) {
  const now = points[points.length - 1].time, path = document.createElementNS(SVG, "path");
  path.setAttribute("d", points.map(({ time, values }, i) => !(name in values) ? ""
    : `${i > 0 && name in points[i - 1].values ? "L" : "M"}${time - now} ${1 - values[name] / top}`)
    .join(" "));
  return path;
}

/** @param {string} title @param {string} unit @param {Point[]} points */
export function plot(title, unit, points) {
  const names = [...new Set(points.flatMap(point => Object.keys(point.values)))];
  const top = roundUp(Math.max(0, ...points.flatMap(point => Object.values(point.values))) || 1);
  const span = points.length > 0 ? Math.max(5, points[points.length - 1].time - points[0].time) : 5;
  const picture = document.createElementNS(SVG, "svg");
  const legend = make("div", { className: "legend" });

  picture.setAttribute("class", "plot");
  picture.setAttribute("viewBox", `${-span} 0 ${span} 1`);
  picture.setAttribute("preserveAspectRatio", "none");
  picture.setAttribute("aria-hidden", "true");
  names.forEach((name, i) => {
    const latest = points[points.length - 1].values[name];
    picture.appendChild(line(points, name, top)).classList.add(`series-${i}`);
    legend.append(marked(`series-${i}`, `${name} ${latest === undefined ? "–" : figure(latest)}`));
  });
  return card(title, make("small", {}, `${figure(top)} ${unit}`), picture,
    make("small", { className: "axis" }, marked("", `${Math.round(span)} s ago`), marked("", "now")), legend);
}
