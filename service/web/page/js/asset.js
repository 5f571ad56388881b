// One asset or piece of equipment: its remaining life, its alarms, its charts and its events.

import * as actions from "./actions.js";
import { forecastChart, historyChart } from "./charts.js";
import { sideCards } from "./details.js";
import { html } from "./dom.js";
import { rejectionList } from "./intake.js";
import {
  METHODS,
  intervals,
  isVast,
  leadingCut,
  saysSomething,
  span,
  sureness,
  verdict,
} from "./life.js";
import { now, state, summaryOf } from "./live.js";
import {
  alarmBadge,
  assetLink,
  bar,
  bestMark,
  button,
  card,
  drawnCuts,
  icon,
  lifeInWords,
  track,
} from "./parts.js";
import { bySeverity, isSilent } from "./urgency.js";
import { ago, amount, day, isCounted, minute, period, sentence } from "./words.js";

export function assetView() {
  const summary = summaryOf(state.chosen);
  const problem =
    state.link === "live" &&
    state.detailProblem &&
    `The details could not be fetched: ${state.detailProblem}`;
  if (!summary) return [heading(), html("p.nothing", "This gateway monitors no such asset.")];
  if (!state.detail) return [heading(summary), html("p.nothing", problem || "Loading…")];
  const { alarms, history, events } = state.detail;
  const { estimate } = history;
  const rejections = state.rejections.filter((rejection) => rejection.asset === summary.asset);
  const side = sideCards(estimate).filter(Boolean);
  const log = events.length > 0 && card("Recent events", html("ul.log", events.map(eventLine)));
  return [
    heading(summary, history),
    problem && html("p.banner.minor", icon("minor"), sentence(problem)),
    isSilent(summary, now()) && silence(summary),
    html("section.outlook", headline(estimate), ladder(estimate)),
    html(
      "div.columns",
      html(
        "div.wide",
        alarms.length > 0 && card("Alarms", html("ul.alarms", bySeverity(alarms).map(alarmLine))),
        estimate.parts &&
          card(
            "Parts",
            html(
              "ul.parts",
              estimate.parts.map((part) => partLine(part, estimate)),
            ),
          ),
        !estimate.parts && estimate.age === null && sources(history),
        historyChart(estimate, history),
        forecastChart(estimate, history),
        side.length > 2 && log,
        rejections.length > 0 && card("Recent rejections", rejectionList(rejections)),
      ),
      html("div.narrow", side, side.length <= 2 && log),
    ),
  ];
}

function heading(summary, history) {
  const asset = state.chosen;
  const wholes = state.fleet.filter((each) => each.parts.includes(asset));
  const about = summary && [
    summary.label,
    summary.asset_class ?? "equipment",
    summary.life > 1 && `life ${summary.life}`,
  ];
  return html(
    "header.heading",
    html("a.back", { href: "#/" }, icon("back"), "Fleet"),
    html(
      "div.title",
      html("h1", { tabindex: -1 }, asset),
      html(
        "p",
        about?.filter(Boolean).join(" · "),
        wholes.map((whole) => [
          " · part of ",
          html("a", { href: assetLink(whole.asset) }, whole.asset),
        ]),
      ),
    ),
    history &&
      summary.asset_class !== null &&
      html(
        "div.buttons",
        history.last_record &&
          button(`Undo ${history.last_record.kind}`, () => actions.undo(asset, history)),
        button("Record maintenance", () => actions.record(asset, history), { class: "primary" }),
      ),
  );
}

function silence({ heard }) {
  const text = heard
    ? `Last heard ${ago(heard, now())}. The figures below are as of then.`
    : "It has not been heard from.";
  return html(
    "p.banner.warning",
    icon("silent"),
    html("span", html("strong", "The sensor is silent. "), text),
  );
}

function headline(estimate) {
  const { rul, calendar, age_unit: unit } = estimate;
  const cut = verdict(estimate).sure && leadingCut(rul);
  const dates = cut && calendar?.cuts.find((each) => each.alpha === cut.alpha);
  const likeliest =
    cut && !isVast(rul.estimate) && `Best estimate: ${amount(rul.estimate, unit)}. `;
  const when = dates && betweenDates(dates, calendar, unit);
  return html(
    "div.headline",
    html("h2", "Remaining life", estimate.time && html("small", ` as of ${minute(estimate.time)}`)),
    html("p.verdict", lifeInWords(estimate)),
    when && html("p.dates", when),
    cut && html("p.hint", likeliest, METHODS[rul.method]),
    estimate.notes.length > 0 &&
      html(
        "ul.notes",
        [...new Set(estimate.notes)].map((note) => html("li", icon("warning"), sentence(note))),
      ),
  );
}

function betweenDates({ earliest, latest }, calendar, unit) {
  if (!earliest) return null;
  const pace = isCounted(unit) ? `, at ${amount(calendar.age_per_day, unit)} a day` : "";
  return (latest ? period(earliest, latest) : `Not before ${day(earliest)}`) + pace;
}

/** Every published level, the narrowest on top, on one scale from now. */
function ladder(estimate) {
  const { rul, age_unit: unit } = estimate;
  if (!verdict(estimate).sure) return null;
  const cuts = intervals(rul);
  const ends = cuts.flatMap((cut) => [cut.upper, cut.upper === null ? 1.5 * cut.lower : 0]);
  const end = 1.04 * Math.max(0, ...ends.filter((each) => !isVast(each))) || 1;
  const place = (age) => age / end;
  const depthOf = (cut) =>
    Math.max(drawnCuts(rul).filter((drawn) => drawn.alpha <= cut.alpha).length - 1, 0);
  const rung = (cut) =>
    html(
      "li",
      { class: cut === leadingCut(rul) && "leading" },
      html("span.sure", sureness(cut)),
      track(saysSomething(cut) && [bar(cut, place, depthOf(cut), 12), bestMark(rul, place)]),
      html("span.span", span(cut, unit)),
    );
  return html("ul.ladder", { "aria-label": "Intervals" }, cuts.reverse().map(rung));
}

function alarmLine(alarm) {
  const standing = alarm.active || alarm.shelved_until || !alarm.acknowledged;
  const remarks = [
    (alarm.active || !alarm.acknowledged) &&
      `${alarm.active ? "raised" : "cleared"} ${ago(alarm.since, now())}`,
    alarm.acknowledged ? alarm.active && "acknowledged" : "not acknowledged",
    alarm.shelved_until && `${alarm.severity}, shelved until ${minute(alarm.shelved_until)}`,
  ];
  const action = (text, act) =>
    button(text, () => act(alarm), { "aria-label": `${text} ${alarm.name}` });
  return html(
    "li",
    { "data-key": alarm.name, class: !standing && "resting" },
    alarmBadge(alarm),
    html(
      "div.about",
      html("strong", alarm.name),
      " ",
      html("small", remarks.filter(Boolean).join(" · ")),
      standing && html("p", alarm.text),
    ),
    html(
      "div.buttons",
      !alarm.acknowledged && action("Acknowledge", actions.acknowledge),
      alarm.shelved_until ? action("Unshelve", actions.unshelve) : action("Shelve", actions.shelve),
    ),
  );
}

function partLine(part, { limiting_part: limiting }) {
  const summary = summaryOf(part);
  const [gravest] = bySeverity(summary?.alarms ?? []);
  return html(
    "li",
    { "data-key": part },
    html(
      "div.about",
      html("a", { href: assetLink(part) }, part),
      html(
        "small",
        [summary?.label, part === limiting && "expected to fail first"].filter(Boolean).join(" · "),
      ),
    ),
    gravest && alarmBadge(gravest),
    html("div.life", summary && lifeInWords(summary)),
  );
}

function sources(history) {
  const line = ({ signal, topic, format, tag }) =>
    html(
      "li",
      html("strong", signal),
      " on ",
      html("code", topic),
      ` as ${format}`,
      tag && [", under ", html("code", tag)],
    );
  return card("Where readings are expected", html("ul.sources", history.sources.map(line)));
}

const CORRECTIONS = { undone: "Record undone", discarded: "Readings discarded" };

function eventLine({ id, time, event, alarm, note }) {
  const text = alarm
    ? `${alarm.name} ${event}`
    : (CORRECTIONS[event] ?? sentence(`${event} recorded`).slice(0, -1));
  return html(
    "li",
    { "data-key": id },
    html("time", { datetime: time, title: minute(time) }, ago(time, now())),
    html("div", text, note && html("p", note)),
  );
}
