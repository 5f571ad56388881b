// Requests to the service. Addresses are relative, so the page works under a proxy's prefix.

import { kept } from "./kept.js";

const PATIENCE_MS = 10_000;
const COMMAND_PATIENCE_MS = 40_000;

/** The service answered, and said no. */
export class Refusal extends Error {
  constructor(status, text) {
    super(text);
    this.status = status;
  }
}

// Kept for this tab alone, and never in a cookie, which other pages' requests would carry.
export const token = kept("sessionStorage", "token");

export const assetPath = (asset) => `assets/${encodeURIComponent(asset)}`;

async function request(path, { headers = {}, patience = PATIENCE_MS, ...options } = {}) {
  const offered = token.get();
  if (offered) headers.Authorization = `Bearer ${asHeader(offered)}`;
  const signal = AbortSignal.timeout(patience);
  const reply = await fetch(`api/v1/${path}`, { ...options, headers, signal, cache: "no-store" });
  if (reply.ok || reply.status === 304) return reply;
  if (reply.status === 401 && token.get() === offered) token.set(null);
  const body = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, body.error ?? `the answer was HTTP ${reply.status}`);
}

// A header takes bytes, and the service reads them as UTF-8.
const asHeader = (text) => String.fromCharCode(...new TextEncoder().encode(text));

export const read = async (path) => (await request(path)).json();

/** `{ tag, content }`, or null if the `tag` is still current. */
export async function readIfChanged(path, tag) {
  const reply = await request(path, { headers: tag ? { "If-None-Match": tag } : {} });
  return reply.status === 304
    ? null
    : { tag: reply.headers.get("ETag"), content: await reply.json() };
}

export async function command(path, body) {
  const headers = { "Content-Type": "application/json" };
  const options = { method: "POST", body: JSON.stringify(body), patience: COMMAND_PATIENCE_MS };
  return (await request(path, { headers, ...options })).json();
}
