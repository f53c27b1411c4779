// What the Dash controls and the buttons of the frame do.
window.covdash ??= {};

covdash.controls = {
  changed(key, value, place) {
    if (key === "npi-date") return covdash.npi.edit(Number(place), value ? { date: value.slice(0, 10) } : {});
    if (key === "npi-name") return covdash.npi.edit(Number(place), { name: value });
    if (key === "region") return covdash.url.select(value ?? []);
    if (typeof value === "boolean") return covdash.url.change({ [key]: value ? "on" : "off" });
    return covdash.url.change({ [key]: value === "" ? null : value });
  },

  buttons: {
    "npi-add": () => covdash.npi.add(),
    "npi-reset": () => covdash.url.change({ npi: null }),
    "npi-delete": (row) => covdash.npi.edit(Number(row), { deleted: true }),
    "npi-place": (row) => covdash.npi.choosePlace(Number(row)),
    language: (lang) => covdash.url.change({ lang }),
    download: (name) => covdash.commands.run("download", { name }),
    briefing: () => covdash.export.briefing(),
    export: () => covdash.export.open(null),
    views: () => covdash.views.open(),
  },
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-do]");
  if (button) covdash.controls.buttons[button.dataset.do]?.(button.dataset.with);
});

// The date pickers and Plotly each want the German calendar in a form of their own.
(() => {
  const names = (count, day, style) => Array.from({ length: count }, (_, index) =>
    day(index).toLocaleDateString("de-DE", style).replace(".", ""));
  const months = (month) => names(12, (index) => new Date(2020, index, 1), { month });
  const days = (weekday) => names(7, (index) => new Date(2020, 2, 1 + index), { weekday });
  window.dayjs_locale_de = {
    name: "de", weekStart: 1, ordinal: (number) => `${number}.`, formats: {},
    months: months("long"), monthsShort: months("short"),
    weekdays: days("long"), weekdaysShort: days("short"), weekdaysMin: days("short"),
  };
  covdash.germanPlotly = {
    de: {
      dictionary: { "Double-click to zoom back out": "Doppelklick zeigt wieder alles" },
      format: { months: months("long"), shortMonths: months("short"), days: days("long"), shortDays: days("short") },
    },
  };
})();
