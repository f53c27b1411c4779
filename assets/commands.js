// Buttons and forms of panels, and the commands that they send to the server.
window.covdash ??= {};

(() => {
  async function run(name, fields) {
    const { el, button, texts } = covdash;
    const ticket = Math.random().toString(36).slice(2);
    const body = fields instanceof FormData ? fields : new URLSearchParams(fields);
    const watch = `/progress/${ticket}${location.search}`;
    const stage = el("span", {}, texts.working);
    const bar = el("progress", { max: 1, "aria-label": texts.working });
    let toast;
    const timer = setInterval(async () => {
      toast ??= covdash.toast("busy", stage, bar, button(texts.cancel, () => fetch(watch, { method: "DELETE" }), "small"));
      const progress = await fetch(watch).then((answer) => answer.json()).catch(() => ({}));
      if (progress.stage) [stage.textContent, bar.value] = [progress.stage, progress.fraction];
    }, 400);
    document.body.dataset.busy = "true";
    covdash.commands.running += 1;
    const outcome = await fetch(`/command/${name}/${ticket}${location.search}`, { method: "POST", body })
      .then((answer) => (answer.status === 413 ? { error: texts.tooLarge } : answer.json()))
      .catch(() => ({ error: texts.offline }));
    clearInterval(timer);
    covdash.commands.running -= 1;
    toast?.remove();
    document.querySelector(".toast.error")?.remove();
    if (outcome.error || outcome.message) covdash.toast(outcome.error ? "error" : "done", outcome.error ?? outcome.message);
    await covdash.url.change(outcome.changes ?? {});
    return outcome;
  }

  function action({ label, changes, command, fields, href, confirm, primary }, look = "", after = () => {}) {
    const kind = `${look} ${primary ? "primary" : ""}`;
    if (href) return covdash.el("a", { class: `button ${kind}`, href, download: true }, label);
    return covdash.button(label, async () => {
      if (confirm && !(await covdash.dialog.confirm(confirm))) return;
      if (command) after(await run(command, fields));
      else covdash.url.change(changes);
    }, kind);
  }

  function field({ key, label, kind, value, choices, hint }, command) {
    const { el } = covdash;
    const id = `field-${command}-${key}`;
    if (kind === "hidden") return el("input", { type: "hidden", name: key, value });
    const input = kind === "select"
      ? el("select", { id, name: key }, choices.map(([choice, text]) => el("option", { value: choice, selected: choice === value }, text)))
      : el("input", { id, name: key, type: kind === "text" ? "text" : "file", value: value || null, multiple: kind === "files" });
    // A file input takes dropped files by itself; the stylesheet stretches it over the zone.
    const zone = kind === "files" && el("span", { class: "drop-zone" }, covdash.texts.dropFiles, input);
    return el("label", { class: `field ${kind}` }, el("span", {}, label), zone || input, hint && el("small", {}, hint));
  }

  function form({ command, fields, button, title }, after = () => {}) {
    const { el } = covdash;
    const submit = button && el("button", { class: "button primary" }, button);
    const element = el("form", { class: "form" }, title && el("h3", {}, title), fields.map((one) => field(one, command)), submit);
    const send = async (event) => {
      event.preventDefault();
      if (submit) submit.disabled = true;
      const outcome = await run(command, new FormData(element));
      if (submit) submit.disabled = false;
      if (!submit) for (const input of element.querySelectorAll("[type=file]")) input.value = "";
      after(outcome);
    };
    element.addEventListener("submit", send);
    if (!button) element.addEventListener("change", send);
    return element;
  }

  covdash.commands = { run, action, form, running: 0 };
})();
