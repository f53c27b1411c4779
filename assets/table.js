// Tables that sort, search, and follow the selection of districts.
window.covdash ??= {};

(() => {
  const PAGE_ROWS = 100;
  const states = new WeakMap();
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  function visibleRows({ table: { columns }, query, sort }) {
    let rows = (columns[0]?.texts ?? []).map((_, row) => row);
    if (query) rows = rows.filter((row) => columns.some(({ texts }) => folded(texts[row]).includes(folded(query))));
    const column = columns[sort?.column];
    if (!column) return rows;
    const { order, texts } = column;
    const { compare } = new Intl.Collator(covdash.state.language, { numeric: true });
    // Unknown values go last, in either direction.
    return rows.sort(order
      ? (a, b) => !order[a] - !order[b] || sort.sign * (order[a] - order[b])
      : (a, b) => sort.sign * compare(texts[a], texts[b]));
  }

  function headCell(state, column, index) {
    const { el } = covdash;
    const sign = state.sort?.column === index ? state.sort.sign : 0;
    const onclick = () => {
      state.sort = { column: index, sign: -sign || (column.numeric ? -1 : 1) };
      draw(state);
      state.scroller.querySelectorAll("th button")[index].focus();
    };
    return el("th", { scope: "col", class: column.numeric && "number", "aria-sort": sign ? (sign > 0 ? "ascending" : "descending") : null },
      el("button", { type: "button", onclick }, column.label));
  }

  function bodyRow({ columns, regions, actions }, row) {
    const { el } = covdash;
    const region = regions?.[row];
    const named = region ? Math.max(0, columns.findIndex(({ numeric }) => !numeric)) : -1;
    const cells = columns.map(({ texts, numeric, order }, index) => el("td", { class: numeric ? "number" : order && "date" },
      index === named ? el("button", { type: "button" }, texts[row]) : texts[row]));
    if (actions.length) cells.push(el("td", { class: "row-action" }, actions[row].map((one) => covdash.commands.action(one, "small"))));
    const onclick = (event) => {
      if (!event.target.closest(".row-action")) covdash.url.select([region], { add: event.shiftKey || event.ctrlKey || event.metaKey });
    };
    return el("tr", region ? { "data-region": region, onclick } : {}, cells);
  }

  function draw(state) {
    const { el, texts } = covdash;
    const { table, scroller } = state;
    const rows = visibleRows(state);
    const focused = scroller.querySelector(":focus")?.closest("tr")?.dataset.region;
    const more = () => {
      state.limit += 5 * PAGE_ROWS;
      draw(state);
    };
    scroller.replaceChildren(el("table", {},
      el("thead", {}, el("tr", {}, table.columns.map((column, index) => headCell(state, column, index)),
        table.actions.length > 0 && el("th", { scope: "col" }, el("span", { class: "unseen" }, texts.action)))),
      el("tbody", {}, rows.slice(0, state.limit).map((row) => bodyRow(table, row)))));
    if (!rows.length) scroller.append(el("p", { class: "hint" }, texts.noRows));
    if (rows.length > state.limit) scroller.append(covdash.button(`${texts.moreRows} (${rows.length - state.limit})`, more, "quiet"));
    covdash.table.markSelection(scroller);
    if (focused) scroller.querySelector(`[data-region="${CSS.escape(focused)}"] button`)?.focus({ preventScroll: true });
  }

  covdash.table = {
    paint(element, table) {
      const { el, texts } = covdash;
      if (!states.has(element)) {
        const state = { limit: PAGE_ROWS, query: "", sort: null, title: el("h3"), scroller: el("div", { class: "table-scroll", tabindex: 0 }) };
        state.search = el("input", { type: "search", class: "table-search", oninput: () => {
          state.query = state.search.value.trim();
          draw(state);
        } });
        element.replaceChildren(state.title, state.search, state.scroller);
        states.set(element, state);
      }
      const state = Object.assign(states.get(element), { table });
      Object.assign(state.title, { textContent: table.title, hidden: !table.title });
      Object.assign(state.search, { hidden: !table.searchable, placeholder: texts.search, ariaLabel: texts.search });
      draw(state);
    },

    markSelection(root = document) {
      const selected = new Set(covdash.state.regions);
      for (const row of root.querySelectorAll("tr[data-region]")) {
        row.classList.toggle("selected", selected.has(row.dataset.region));
        row.querySelector("button")?.setAttribute("aria-pressed", selected.has(row.dataset.region));
      }
    },
  };
})();
