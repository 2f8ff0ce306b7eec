// What the templates ask for by data attributes. Every decision is the server's.
//
//   form[data-event]    is sent whole, under that name, when it is submitted
//   form[data-change]   is sent soon after a control changes; with data-at-once, at once; with
//                       data-typing, after each key too
//   form[data-draft]    is kept by the server as it changes, so that drawing it again loses nothing
//   form[data-version]  keeps what was typed only until the server gives it another version
//   form[data-files]    uploads the files that are chosen in it, or dropped on its tab
//   button[data-event]  sends its data-fields, or the form that its data-form names
//   button[data-tab]    goes to a tab
//   button[data-copy]   copies the text of an element
"use strict";

const MOST_BYTES = Number(document.currentScript.dataset.mostBytes);
const OTHER = "?"; // the choice that asks for a value to be typed
const SETTLING = 350; // ms, so that the arrow keys can pass over a choice

// The server keeps a page's work under this token, so that a reload finds it again.
if (!location.search) history.replaceState(null, "", `?work=${crypto.randomUUID()}`);

const send = (event, fields) => Shiny.setInputValue(event, fields, { priority: "event" });
const tabLink = (name) => document.querySelector(`#tab [data-value=${name}]`);
const activeTab = () => document.querySelector(".tab-pane.active");

function fieldsOf(form) {
  const fields = {};
  for (const control of form.elements) {
    if (!control.name || (control.type === "radio" && !control.checked)) continue;
    fields[control.name] = control.type === "checkbox" && !control.checked ? "" : control.value;
  }
  return fields;
}

// Forms and buttons

const pending = new Map();

function sendForm(form, event, delay = 0) {
  clearTimeout(pending.get(form));
  pending.delete(form);
  if (delay) pending.set(form, setTimeout(sendForm, delay, form, event));
  else send(event, fieldsOf(form));
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  sendForm(event.target, event.target.dataset.event);
});

document.addEventListener("keydown", (event) => {
  // Enter submits a formula as it does any other text. With Shift, it starts a line.
  const { key, shiftKey, target } = event;
  if (key !== "Enter" || shiftKey || target.tagName !== "TEXTAREA") return;
  event.preventDefault();
  target.form.requestSubmit();
});

document.addEventListener("input", ({ target: { form } }) => {
  if (!form) return;
  if (form.dataset.draft) send("draft", { form: form.dataset.draft, fields: fieldsOf(form) });
  if ("typing" in form.dataset) sendForm(form, form.dataset.change, SETTLING);
});

document.addEventListener("change", ({ target }) => {
  const form = target.form;
  if (target.type === "file") {
    const files = [...target.files];
    const sent = target.multiple ? openFiles(files) : upload(form, files);
    sent.then(() => (target.value = ""));
  } else if (target.value === OTHER && target.name === "choice") clearTimeout(pending.get(form));
  else if (form?.dataset.change && form.isConnected) {
    sendForm(form, form.dataset.change, "atOnce" in form.dataset ? 0 : SETTLING);
  }
});

document.addEventListener("click", (click) => {
  if (click.detail > 1 && click.target.closest(".primary")) return click.preventDefault();
  const button = click.target.closest("button[type=button]");
  const { event, fields, form, tab, copy } = button?.dataset ?? {};
  if (form) sendForm(document.getElementById(form), event);
  else if (event) send(event, JSON.parse(fields));
  else if (tab) {
    tabLink(tab).click();
    tabLink(tab).focus();
  } else if (copy) {
    navigator.clipboard.writeText(document.getElementById(copy).textContent);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  }
});

// Files

async function upload(form, files) {
  if (!files.length) return;
  const sent = [];
  form.ariaBusy = "true";
  for (const file of files) {
    const account = { name: file.name, size: file.size };
    try {
      if (file.size <= MOST_BYTES) {
        const response = await fetch("upload", { method: "POST", body: file });
        account[response.ok ? "ticket" : "failure"] = await response.text();
      }
    } catch {
      account.failure = "it is a folder, or the browser may not open it";
    }
    sent.push(account);
  }
  form.ariaBusy = null;
  send(form.dataset.files, { ...fieldsOf(form), files: sent });
}

async function openFiles(files) {
  if (!files.length) return;
  const isRig = (file) => /\.toml$/i.test(file.name);
  const tables = files.filter((file) => !isRig(file));
  tabLink(tables.length ? "data" : "rig").click();
  await upload(document.querySelector("[data-files=data_files]"), tables);
  await upload(document.querySelector("[data-files=rig_load]"), files.filter(isRig));
}

// A browser would leave the page to show a file that is dropped beside the target.
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") openFiles([...event.dataTransfer.files]);
  });
}

Shiny.addCustomMessageHandler("download", ({ name, data }) => {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
});

// Progress

Shiny.addCustomMessageHandler("progress", ({ lane, step }) => {
  for (const row of document.querySelectorAll(`[data-lane=${lane}]`)) {
    if (!step && row.contains(document.activeElement)) focusOn(activeTab().querySelector(".submit button"));
    row.hidden = !step;
    const [label, bar] = row.children;
    if (label.textContent !== step?.label) label.textContent = step?.label ?? "";
    if (step?.total) bar.value = step.done / step.total;
    else bar.removeAttribute("value");
  }
});

$(document).on("shiny:disconnected", () => (document.getElementById("disconnected").hidden = false));

// Each tab keeps its own place on the page, and a reload returns to the same tab.
const places = new Map();
document.addEventListener("hide.bs.tab", ({ target }) => places.set(target, scrollY));
document.addEventListener("shown.bs.tab", ({ target }) => {
  scrollTo({ top: places.get(target) ?? 0, behavior: "instant" });
  sessionStorage.setItem(location.search, target.dataset.value);
});
$(document).on("shiny:sessioninitialized", () => tabLink(sessionStorage.getItem(location.search))?.click());

// A part that is drawn again keeps the focus, the sections that were open, its scroll, and whatever
// was typed into a draft while the server was drawing it.

const typed = new Map();
const opened = new Map();
const scrolled = new Map();
let focused = null;

const focusOn = (element) => element?.focus({ preventScroll: true });

const draftOf = (control) => control.form?.dataset.version ?? control.form?.dataset.draft;
const isTicked = (control) => ["checkbox", "radio"].includes(control.type);

document.addEventListener("input", ({ target }) => {
  if (!draftOf(target) || target.name.startsWith("new_")) return;
  const key = `${draftOf(target)} ${target.name}`;
  typed.set(key, target.type === "checkbox" && !target.checked ? "" : target.value);
});
document.addEventListener("focusin", ({ target }) => (focused = target));
document.addEventListener("toggle", ({ target }) => opened.set(target.id, target.open), true);
document.addEventListener("scroll", ({ target }) => scrolled.set(target.id, target.scrollLeft), true);

function restore(part) {
  for (const control of part.querySelectorAll("input, select, textarea")) {
    const value = typed.get(`${draftOf(control)} ${control.name}`);
    const choices = control.options && [...control.options].map((option) => option.value);
    if (value === undefined || choices?.includes(value) === false) continue;
    if (isTicked(control)) control.checked = control.value === value;
    else control.value = value;
  }
  for (const details of part.querySelectorAll("details[id]")) {
    details.open = opened.get(details.id) ?? details.open;
  }
  for (const grid of part.querySelectorAll(".rows")) {
    const first = grid.querySelector(".marked");
    grid.scrollLeft = scrolled.get(grid.id) ?? 0;
    if (first) grid.scrollTop = first.offsetTop - grid.clientHeight / 2;
  }
  part.querySelector("[data-reveal]")?.scrollIntoView({ block: "nearest" });
}

function refocus() {
  if (!focused || focused.isConnected || document.activeElement !== document.body) return;
  const results = activeTab().querySelector(".results");
  const again = document.getElementById(focused.id);
  focusOn(again?.offsetParent ? again : (results.querySelector(".question") ?? results));
}

document.addEventListener("DOMContentLoaded", () => {
  const observer = new MutationObserver((changes) => {
    new Set(changes.map((change) => change.target)).forEach(restore);
    refocus();
  });
  for (const part of document.querySelectorAll(".shiny-html-output")) {
    observer.observe(part, { childList: true });
  }
});
