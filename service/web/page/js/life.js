// What a remaining life's cuts allow us to say.

import { amount, range } from "./words.js";

const USUAL_ALPHA = 0.1;
const VAST = 1e299; // how a lower end is sent where no failure is in sight

export const isVast = (figure) => figure === null || figure >= VAST;

/** Too small a library, or too short a history, answers with the whole axis. */
export const saysSomething = (cut) => cut.lower > 0 || cut.upper !== null;

/** The widest first. The cut at α = 1 promises nothing. */
export const intervals = (life) => life?.cuts.filter((cut) => cut.alpha < 1) ?? [];

/** The 90% interval or, failing that, the nearest that says something. */
export function leadingCut(life) {
  const cuts = intervals(life).filter(saysSomething);
  return cuts.find((cut) => cut.alpha >= USUAL_ALPHA) ?? cuts.at(-1);
}

export const sureness = (cut) => `${Number((100 * (1 - cut.alpha)).toPrecision(6))}% sure`;

export function span(cut, unit) {
  if (!saysSomething(cut)) return "too little evidence";
  if (isVast(cut.lower)) return "no end in sight";
  if (cut.upper === 0) return "none left";
  if (cut.upper === null) return `at least ${amount(cut.lower, unit, Math.floor)}`;
  if (cut.lower === 0) return `at most ${amount(cut.upper, unit, Math.ceil)}`;
  return range(cut.lower, cut.upper, unit);
}

/** For an estimate or a line of the fleet. `sure` is absent without an interval. */
export function verdict({ rul, age_unit, flags, readings }) {
  const cut = leadingCut(rul);
  if (flags.includes("past_threshold")) return { text: "Threshold reached", ended: true };
  if (cut?.upper === 0) return { text: "No life left", ended: true };
  if (cut) return { sure: sureness(cut), text: span(cut, age_unit) };
  if (!readings) return { text: "Waiting for the first reading" };
  return { text: rul ? "Too little evidence for an interval" : "No estimate yet" };
}

export const METHODS = {
  calibrated: "Calibrated on the past lives of this class.",
  model: "From the class's physical model. It holds as far as the model does.",
  trend: "From this asset's own trend alone, not checked against past lives.",
  leak: "From the leak rate, until lockout. It holds only if the leak does not grow.",
  duty: "From the duty seen so far. It holds if future operations are like those.",
  series: "From the lives of its parts: it fails when the first of them does.",
};
