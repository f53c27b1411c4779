// Editing the list of NPI dates.
window.covdash ??= {};

(() => {
  // Rows keep their places until the server answers, so that quick edits hit the right ones.
  let rows = [];

  function write() {
    const kept = rows.filter((row) => !row.deleted).map(({ date, region, name }) => `${date}|${region}|${name}`);
    return covdash.url.change({ npi: kept.length ? kept : "none" });
  }

  function middleOfLongestPeriod() {
    const { start, end } = covdash.state;
    const inside = rows.filter(({ date, deleted }) => !deleted && date > start && date < end).map(({ date }) => date);
    const cuts = [start, ...inside.sort(), end].map(covdash.days.number);
    const spans = cuts.slice(1).map((last, index) => [cuts[index], last]);
    const [first, last] = spans.sort((a, b) => b[1] - b[0] - (a[1] - a[0]))[0];
    return covdash.days.iso(Math.ceil((first + last) / 2));
  }

  covdash.npi = {
    adopt() {
      rows = covdash.state.measures.map((measure) => ({ ...measure }));
    },

    edit(row, changes) {
      if (rows[row]) Object.assign(rows[row], changes);
      return write();
    },

    async add(date = middleOfLongestPeriod()) {
      rows.push({ date, region: "", name: covdash.texts.newMeasure });
      await write();
      covdash.npi.rename(covdash.state.measures.findLastIndex((measure) => measure.date === date));
    },

    rename(row) {
      const input = document.querySelectorAll(".npi-name input")[row];
      input?.focus();
      input?.select();
    },

    choosePlace(row) {
      const { el, button, texts, state } = covdash;
      const choices = state.places.map(([region, name]) => button(name, () => {
        covdash.dialog.close();
        covdash.npi.edit(row, { region });
      }, region === rows[row].region ? "primary" : ""));
      covdash.dialog.open(texts.measurePlace, el("div", { class: "actions" }, choices), el("p", { class: "hint" }, texts.placeHint));
    },
  };
})();
