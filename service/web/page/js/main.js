// The frame: the masthead, the banners, and which view the address asks for.

import { askForToken } from "./actions.js";
import { token } from "./api.js";
import { assetView } from "./asset.js";
import { html, show } from "./dom.js";
import { fleetView } from "./fleet.js";
import { kept } from "./kept.js";
import { choose, poll, state, watch } from "./live.js";
import { button, icon } from "./parts.js";
import { isUnseen } from "./urgency.js";
import { minute, sentence } from "./words.js";

const LINK_WORDS = { connecting: "Connecting", live: "Live", lost: "No contact", locked: "Locked" };

const element = (id) => document.getElementById(id);
const theme = kept("localStorage", "theme");
let fleetScroll = 0;
let arriveAt = null;

function draw() {
  const { service, fleet, chosen, link } = state;
  const unseen = fleet?.flatMap((asset) => asset.alarms).filter(isUnseen).length;
  const prefix = link === "lost" ? "No contact · " : unseen ? `(${unseen}) ` : "";
  document.title = prefix + [chosen, service?.gateway, "alphacut"].filter(Boolean).join(" · ");
  document.body.dataset.link = link;
  show(element("masthead"), masthead());
  show(element("banners"), banners());
  show(
    element("view"),
    link === "locked" ? locked() : fleet && (chosen === null ? fleetView() : assetView()),
  );
  arriveAt?.();
  arriveAt = null;
}

function masthead() {
  const tool = (name, label, onclick) =>
    html(
      "button.tool",
      { type: "button", "data-key": name, title: label, "aria-label": label, onclick },
      icon(name),
    );
  return html(
    "div.column",
    html(
      "a.brand",
      { href: "#/" },
      html("img", { src: "page/logo.svg", alt: "", width: 26, height: 26 }),
      "alphacut",
    ),
    html("span.gateway", state.service?.gateway),
    html("span.link", LINK_WORDS[state.link]),
    token.get() && tool("lock", "Forget the token", forgetToken),
    tool("theme", "Switch between light and dark", switchTheme),
  );
}

function banners() {
  const banner = (kind, title, text) =>
    html("p.banner", { class: kind }, icon(kind), html("span", html("strong", title), " ", text));
  if (state.link === "lost") {
    const age = state.service ? `What you see is from ${minute(state.service.time)}. ` : "";
    return banner("critical", "No contact with the service.", `${age}Trying again.`);
  }
  const problems = state.link === "live" ? state.service.problems : [];
  return problems.map((problem) =>
    banner("minor", "The service has a problem.", sentence(problem)),
  );
}

const locked = () =>
  html(
    "section.welcome",
    html("h1", { tabindex: -1 }, "This gateway asks for its token"),
    html("p", "It is the one in the config's http.token_file or http.token_env."),
    button("Enter the token", askForToken, { class: "primary" }),
  );

function forgetToken() {
  token.set(null);
  poll();
}

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const root = document.documentElement.dataset;
  root.theme = (root.theme || system) === "dark" ? "light" : "dark";
  // Back at the system's choice, follow the system again.
  if (root.theme === system) root.theme = "";
  theme.set(root.theme);
}

function assetInAddress() {
  const written = location.hash.match(/^#\/asset\/(.+)/)?.[1] ?? null;
  try {
    return written && decodeURIComponent(written);
  } catch {
    return written;
  }
}

function navigate() {
  const [left, asset] = [state.chosen, assetInAddress()];
  if (left === null) fleetScroll = scrollY;
  arriveAt = () => {
    const row = [...document.querySelectorAll("tbody tr")].find(
      (each) => each.dataset.key === left,
    );
    (row?.querySelector("a") ?? document.querySelector("h1"))?.focus({ preventScroll: true });
    scrollTo(0, asset === null ? fleetScroll : 0);
  };
  choose(asset);
  draw();
}

function shortcut(event) {
  if (event.target.closest("input, dialog") || event.ctrlKey || event.metaKey) return;
  if (event.key === "Escape" && state.chosen !== null) location.hash = "#/";
  if (event.key === "/" && element("search")) {
    event.preventDefault();
    element("search").focus();
  }
}

document.documentElement.dataset.theme = theme.get() ?? "";
history.scrollRestoration = "manual";
addEventListener("hashchange", navigate);
addEventListener("keydown", shortcut);
addEventListener("resize", draw);
watch(draw);
choose(assetInAddress());
draw();
