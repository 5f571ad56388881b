// Which assets need attention first.

import { isVast } from "./life.js";

const SEVERITIES = ["warning", "minor", "major", "critical"];
const SILENT = "sensor-silent";
// An asset with no rate of use has no date. To rank it, take its whole life to be a year.
const UNDATED_LIFE_DAYS = 365;

const byName = new Intl.Collator("en", { numeric: true }).compare;

export const isSounding = (alarm) => alarm.active && !alarm.shelved_until;
export const isUnseen = (alarm) => !alarm.acknowledged && !alarm.shelved_until;

const weight = (alarm) => (isSounding(alarm) ? SEVERITIES.indexOf(alarm.severity) + 1 : 0);

export const bySeverity = (alarms) =>
  [...alarms].sort((a, b) => weight(b) - weight(a) || isUnseen(b) - isUnseen(a));

export const isSilent = (asset, now) =>
  (asset.stale_at !== null && Date.parse(asset.stale_at) < now) ||
  asset.alarms.some((alarm) => alarm.name === SILENT && alarm.active);

export const isDue = (asset) => asset.act_now || asset.flags.includes("past_threshold");

// The best estimate, since a low end also falls with mere lack of evidence.
function daysLeft({ rul, age, age_per_day: rate }) {
  const left = rul?.estimate ?? null;
  if (isVast(left)) return Number.MAX_VALUE;
  return rate ? left / rate : left && (UNDATED_LIFE_DAYS * left) / (left + (age ?? 0));
}

/** By the gravest alarm, then those due for work, then by the least time left. */
export function byUrgency(fleet) {
  const ranked = fleet.map((asset) => ({
    asset,
    gravest: Math.max(0, ...asset.alarms.map(weight)),
    days: daysLeft(asset),
  }));
  ranked.sort(
    (a, b) =>
      b.gravest - a.gravest ||
      isDue(b.asset) - isDue(a.asset) ||
      a.days - b.days ||
      byName(a.asset.asset, b.asset.asset),
  );
  return ranked.map(({ asset }) => asset);
}
