// What an operator can do, each through a dialog that asks for the token when it is needed.

import { Refusal, assetPath, command, read, token } from "./api.js";
import { html } from "./dom.js";
import { poll, state } from "./live.js";
import { button } from "./parts.js";
import { minute, sentence } from "./words.js";

const TOAST_MS = 6000;
const SHELVINGS = [
  ["1h", "1 hour"],
  ["8h", "8 hours"],
  ["1d", "1 day"],
  ["7d", "1 week"],
  ["30d", "30 days"],
];
const RECORDS = [
  ["replacement", "Replacement: changed while still working"],
  ["repair", "Repair: made as good as new"],
  ["failure", "Failure: it failed, and was renewed"],
  ["retirement", "Retirement: stop monitoring it"],
];

let toastTimer = null;

const alarmPath = (alarm, verb) =>
  `${assetPath(alarm.asset)}/alarms/${encodeURIComponent(alarm.name)}/${verb}`;
const field = (label, control) => html("label.field", html("span", label), control);
const choice = (name, options) =>
  html(
    "select",
    { name },
    options.map(([value, text]) => html("option", { value }, text)),
  );

export const acknowledge = (alarm) =>
  order(alarmPath(alarm, "acknowledge"), {
    title: `Acknowledge ${alarm.name}`,
    text: alarm.text,
    verb: "Acknowledge",
  });

export const shelve = (alarm) =>
  order(alarmPath(alarm, "shelve"), {
    title: `Shelve ${alarm.name}`,
    text: "It is still watched and recorded, but does not call for attention until the time is up.",
    verb: "Shelve",
    fields: field("For", choice("duration", SHELVINGS)),
  });

export const unshelve = (alarm) =>
  order(alarmPath(alarm, "shelve"), {
    title: `Unshelve ${alarm.name}`,
    text: `It is shelved until ${minute(alarm.shelved_until)}.`,
    verb: "Unshelve",
    more: () => ({ duration: 0 }),
  });

export const record = (asset, { discovered }) =>
  order(`${assetPath(asset)}/record`, {
    title: `Record maintenance of ${asset}`,
    text: "This ends the present life, which the library learns from, and clears its alarms. It can be undone; a retirement only by command.",
    verb: "Record",
    fields: [
      field(
        "What happened",
        choice(
          "kind",
          RECORDS.filter(([kind]) => discovered || kind !== "retirement"),
        ),
      ),
      field("When, if not now", html("input", { name: "time", type: "datetime-local" })),
    ],
    more: ({ time }) => ({ time: time ? new Date(time).toISOString() : null }),
  });

export const undo = (asset, { last_record: last }) =>
  order(`${assetPath(asset)}/undo`, {
    title: `Undo the ${last.kind} of ${asset}`,
    text: `It was recorded for ${minute(last.time)}. The readings since then go back to the life that it ended.`,
    verb: "Undo",
  });

export const askForToken = () =>
  openDialog(
    {
      title: "Enter the token",
      text: "It is kept in this tab until you close it.",
      verb: "Unlock",
    },
    () => read("service"),
  );

function order(path, { fields, more = () => ({}), ...wording }) {
  if (!state.service.takes_commands) {
    const text =
      "Set http.token_file in the config and restart the service, or use the command line on the gateway.";
    return openDialog({ title: "Changes from this page are off", text });
  }
  // With an id, a second try after a lost answer is not carried out twice.
  const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const note = field(
    "Note: who and why (optional)",
    html("input", { name: "note", maxlength: 1000, autocomplete: "off" }),
  );
  return openDialog({ ...wording, fields: [fields, note] }, async (values) => {
    toast(sentence((await command(path, { id, ...values, ...more(values) })).text));
  });
}

function openDialog({ title, text, verb, fields }, carryOut) {
  const secret = html("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
  });
  const secretField = field("Token", secret);
  const problem = html("p.problem", { role: "alert" });
  const submit = verb && html("button.button.primary", verb);
  const buttons = html(
    "div.buttons",
    button(verb ? "Cancel" : "Close", () => dialog.close()),
    submit,
  );
  const form = html(
    "form",
    html("h2", { id: "dialog-title" }, title),
    html("p", text),
    fields,
    verb && !token.get() && secretField,
    problem,
    buttons,
  );
  const dialog = html(
    "dialog",
    { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() },
    form,
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (secret.isConnected) token.set(secret.value.trim());
    submit.disabled = true;
    try {
      await carryOut(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      problem.textContent = explained(error);
      if (!token.get()) {
        problem.before(secretField);
        secret.select();
      }
    }
    submit.disabled = false;
    poll();
  };
  document.body.append(dialog);
  dialog.showModal();
}

function explained(error) {
  if (!(error instanceof Refusal)) return "The service did not answer. It is safe to try again.";
  return error.status === 401 ? "That is not the gateway's token." : sentence(error.message);
}

function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MS);
}
