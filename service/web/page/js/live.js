// What the page knows, and the polling that keeps it current.

import { Refusal, assetPath, read, readIfChanged } from "./api.js";
import { byUrgency } from "./urgency.js";

const PERIOD_MS = 2000;
const PERIOD_MS_PER_ASSET = 3;
const HIDDEN_PERIOD_MS = 30_000;
const EVENTS_SHOWN = 15;

export const state = {
  /** "connecting", "live", "lost" or "locked" (the token is needed to read). */
  link: "connecting",
  service: null,
  /** The most urgent first. */
  fleet: null,
  rejections: [],
  /** The id of the asset on show, and what was fetched for it. */
  chosen: null,
  detail: null,
  detailProblem: null,
};

const fetching = new Set();
let fleetTag = null;
let timer = null;
let polling = false;
let pollAgain = false;
let listener = () => {};

export const redraw = () => listener();
export const summaryOf = (asset) => state.fleet?.find((each) => each.asset === asset);

/** By the gateway's clock, at the last contact: the viewer's may differ. */
export const now = () => Date.parse(state.service.time);

export function watch(onChange) {
  listener = onChange;
  document.addEventListener("visibilitychange", () => document.hidden || poll());
}

export function choose(asset) {
  Object.assign(state, { chosen: asset, detail: null, detailProblem: null });
  poll();
}

export async function poll() {
  clearTimeout(timer);
  pollAgain = polling;
  if (polling) return;
  polling = true;
  try {
    await fetchFleet();
    state.link = "live";
    fetchDetail();
  } catch (error) {
    state.link = error instanceof Refusal && error.status === 401 ? "locked" : "lost";
  }
  polling = false;
  const period = PERIOD_MS + PERIOD_MS_PER_ASSET * (state.fleet?.length ?? 0);
  const pause = document.hidden ? Math.max(period, HIDDEN_PERIOD_MS) : period;
  if (pollAgain || state.link !== "locked") timer = setTimeout(poll, pollAgain ? 0 : pause);
  redraw();
}

async function fetchFleet() {
  const [service, fleet] = await Promise.all([read("service"), readIfChanged("fleet", fleetTag)]);
  if (service.last_rejection !== (state.service?.last_rejection ?? null)) {
    state.rejections = (await read("rejections")).reverse();
  }
  state.service = service;
  if (fleet) [fleetTag, state.fleet] = [fleet.tag, byUrgency(fleet.content)];
}

/** It waits for the service's worker, so the polling of the fleet does not wait for it. */
async function fetchDetail() {
  const asset = state.chosen;
  const version = JSON.stringify(summaryOf(asset));
  if (!version || version === state.detail?.version || fetching.has(asset)) return;
  const query = new URLSearchParams({ asset });
  const paths = [
    `${assetPath(asset)}/history`,
    `alarms?${query}`,
    `events?${query}&limit=${EVENTS_SHOWN}`,
  ];
  fetching.add(asset);
  const outcome = await Promise.all(paths.map(read)).then(
    ([history, alarms, events]) => ({
      detail: { version, history, alarms, events: events.reverse() },
      detailProblem: null,
    }),
    (error) => ({ detailProblem: error instanceof Refusal ? error.message : "no answer came" }),
  );
  fetching.delete(asset);
  if (asset === state.chosen) Object.assign(state, outcome);
  redraw();
}
