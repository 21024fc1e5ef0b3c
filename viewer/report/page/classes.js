// The sortable table of classes.
"use strict";

const FIRST_ROWS = 15;
const MORE_ROWS_FACTOR = 10;
const SPARKLINE = { width: 110, height: 18 }; // in pixels

const COLUMNS = [
  { key: "name", heading: "Class" },
  { key: "objects", heading: "Objects", format: formatCount },
  { key: "peak", heading: "Peak", format: formatCount },
  { key: "alive", heading: "Alive at end", format: formatCount },
  { key: "bytes", heading: "Bytes", format: formatBytes },
  { key: "alive_bytes", heading: "Bytes at end", format: formatBytes },
  { key: "events", heading: "Events", format: formatCount },
];

function sparkline(row, onClick) {
  const { width, height } = SPARKLINE;
  const values = curveOf(row, "objects");
  const toX = linearScale(0, values.length, 0, width);
  const toY = linearScale(0, Math.max(...values), height - 1, 1);
  const line = `${stepPath(values.map((value, sample) => [toX(sample), toY(value)]))}H${width}`;
  return html(
    "button.spark",
    { type: "button", click: onClick, title: `Chart ${row.name} alone` },
    svg(
      "svg",
      { width, height, "aria-hidden": "true" },
      svg("path.count-area", { d: `${line}V${height}H0Z` }),
      svg("path.count-line", { d: line }),
    ),
  );
}

function classRow(row, chartAlone) {
  const example = report.lifetimes.find((lifetime) => lifetime.class === row.name);
  return html(
    "tr",
    html(
      "th",
      { scope: "row" },
      example
        ? html("a", { href: `#object-${example.id}` }, nameView(row.name))
        : nameView(row.name),
    ),
    COLUMNS.slice(1).map(({ key, format }) => html(row[key] ? "td" : "td.muted", format(row[key]))),
    html("td", row.levels && sparkline(row, () => chartAlone(row))),
  );
}

function compareBy({ key, isAscending }) {
  const compare = key === "name" ? (a, b) => a.localeCompare(b) : (a, b) => a - b;
  return (a, b) => compare(a[key], b[key]) * (isAscending ? 1 : -1);
}

function moreRowsButton(view, change) {
  const showMore = () => change({ limit: view.limit * MORE_ROWS_FACTOR });
  return button(".plain-button", showMore, "Show more");
}

function showClasses(section, chartAlone) {
  const view = { key: "objects", isAscending: false, filter: "", limit: FIRST_ROWS };
  const body = html("tbody");
  const status = html("span.muted.small.grow", { role: "status" });
  const more = moreRowsButton(view, change);
  const headings = COLUMNS.map(({ key, heading }) =>
    html(
      "th",
      { scope: "col" },
      button(
        "",
        () => change({ key, isAscending: key === view.key ? !view.isAscending : key === "name" }),
        heading,
      ),
    ),
  );

  function change(settings) {
    Object.assign(view, settings);
    const rows = report.classes.filter((row) => row.name.toLowerCase().includes(view.filter));
    const shown = rows.sort(compareBy(view)).slice(0, view.limit);
    fill(
      body,
      shown.map((row) => classRow(row, chartAlone)),
    );
    fill(
      status,
      `${formatCount(shown.length)} of ${counted(report.classes.length, "class", "classes")}`,
    );
    more.hidden = shown.length === rows.length;
    const order = view.isAscending ? "ascending" : "descending";
    COLUMNS.forEach(({ key }, index) =>
      headings[index].setAttribute("aria-sort", key === view.key ? order : "none"),
    );
  }

  change({});
  section.append(
    html(
      "div.card",
      html(
        "div.toolbar",
        filterBox("Filter classes", (filter) => change({ filter })),
        status,
        more,
      ),
      tableView([headings, html("th", { scope: "col" }, "Over the run")], body),
    ),
  );
}
