// Asks the server for the screen that belongs to the URL, and puts its answer in place.
window.covdash ??= {};

(() => {
  const SILENCE_MS = 30000;
  const tab = Math.random().toString(36).slice(2);
  const have = {};
  const shown = {};
  let serial = 0;
  let waiters = [];
  let watchdog;
  let applying = Promise.resolve();
  let drawing;

  const setProps = (id, props) => dash_clientside.set_props(id, props);

  function send(pending = []) {
    serial += 1;
    document.body.dataset.busy = "true";
    clearTimeout(watchdog);
    watchdog = setTimeout(() => {
      covdash.toast("error offline", covdash.texts.offline);
      send();
    }, SILENCE_MS);
    const { pathname: path, search: query } = location;
    setProps("request", { data: { tab, serial, path, query, pending, have: { ...have }, details: covdash.panels.detailsOf } });
  }

  // A marker tells when React has built the slot, so that its panels can be painted.
  function buildSlot(name, { value, signature }) {
    const key = `${signature}-${serial}`;
    const props = { key, id: `built-${name}-${key}`, className: "slot", children: value, disable_n_clicks: true };
    setProps(`slot-${name}`, { children: { namespace: "dash_html_components", type: "Div", props } });
    return new Promise((resolve) => {
      const look = () => (document.getElementById(props.id) ? resolve() : setTimeout(look, 4));
      look();
    });
  }

  function showState(state) {
    if (state.language !== covdash.state?.language) {
      document.documentElement.lang = state.language;
      setProps("dates", { settings: { locale: state.language } });
    }
    covdash.state = state;
    document.title = state.title;
    const { el, button, texts } = covdash;
    document.getElementById("problems").replaceChildren(...state.problems.map(({ text, mend }) =>
      el("p", {}, el("span", {}, text),
        Object.keys(mend).length > 0 && button(texts.dismiss, () => covdash.url.change(mend), "small"))));
  }

  async function apply({ pieces, pending, serial: answered }) {
    // A slow answer never overwrites a newer one.
    if (answered !== serial) return;
    clearTimeout(watchdog);
    document.querySelector(".toast.offline")?.remove();
    const focused = document.activeElement?.id;
    if (pieces.texts) covdash.texts = pieces.texts.value;
    if (pieces.state) showState(pieces.state.value);
    if (!new URLSearchParams(location.search).has("dataset")) {
      // From now on this tab stays on its dataset, whatever other tabs open.
      history.replaceState(null, "", covdash.url.with({ dataset: covdash.state.dataset }));
    }
    if (pieces["slot page"]) {
      covdash.panels.clear();
      for (const name of Object.keys(have)) if (name.startsWith("panel ")) delete have[name];
    }
    const building = [];
    const panels = {};
    for (const [name, piece] of Object.entries(pieces)) {
      const [kind, id, part] = name.split(" ");
      have[name] = piece.signature;
      if (kind === "slot") building.push(buildSlot(id, piece));
      if (kind === "panel") (panels[id] ??= {})[part] = piece.value;
      if (kind === "choices" && !piece.built) setProps(piece.value.id, { data: piece.value.data });
      if (kind === "control") {
        const { id: control, ...props } = piece.value;
        shown[name] = JSON.stringify(props[control.control] ?? null);
        if (!piece.built) setProps(control, props);
      }
    }
    await Promise.all(building);
    if (building.length && focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
    covdash.npi.adopt();
    drawing = Promise.all([drawing, covdash.panels.paint(panels, pending)]).then(() => {});
    if (answered !== serial) return;
    if (Object.keys(pending).length) send(Object.keys(pending));
    const waiting = waiters;
    waiters = [];
    drawing.then(() => {
      if (answered === serial && !covdash.commands.running) document.body.dataset.busy = "false";
      for (const resolve of waiting) resolve();
    });
  }

  covdash.frame = {
    // Resolves when the first answer for the URL is on the screen.
    request() {
      send();
      return new Promise((resolve) => waiters.push(resolve));
    },
    forget: (name) => delete have[name],
  };

  (window.dash_clientside ??= {}).covdash = {
    receive(text) {
      if (!text) setTimeout(send);
      else applying = applying.then(() => apply(JSON.parse(text))).catch(console.error);
    },

    // Dash also calls this when the server sets a control, which must not count as a change.
    controlChanged() {
      for (const { prop_id: target, value } of dash_clientside.callback_context.triggered) {
        if (!target.startsWith("{")) continue;
        const { key, place } = JSON.parse(target.slice(0, target.lastIndexOf(".")));
        const name = `control ${key} ${place}`;
        if (!(name in shown) || shown[name] === JSON.stringify(value ?? null)) continue;
        shown[name] = JSON.stringify(value ?? null);
        delete have[name];
        setTimeout(() => covdash.controls.changed(key, value, place));
      }
    },
  };
})();
