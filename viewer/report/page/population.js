// Live objects over time, stacked by class.
"use strict";

// In pixels, but for `colours`: how many classes get a colour of their own.
const CHART = { height: 250, left: 58, right: 14, top: 20, bottom: 24, colours: 7 };
// A label stands `gap` pixels from the plot's left or the chart's foot.
const CHART_TICKS = { gap: 6, mostStepsUp: 5, minPixelsAcross: 100 };
// A mark's or a snapshot's line and label. In pixels, but for `letters`.
const MOMENT = { top: 4, textY: 13, padding: 4, letters: 20 };

// The classes with the highest peaks each get a colour, and the rest share one.
function chooseSeries({ only, scope, measure }) {
  const charted = report.classes.filter((row) => row.levels && (scope === "all" || row.own));
  const curves = (only ? [only] : charted)
    .map((row) => ({ name: row.name, values: curveOf(row, measure) }))
    .map((curve) => ({ ...curve, peak: Math.max(...curve.values) }))
    .sort((a, b) => b.peak - a.peak);
  const series = curves.slice(0, CHART.colours).map((curve, colour) => ({ ...curve, colour }));
  const sumOf = (list, sample) => list.reduce((sum, { values }) => sum + values[sample], 0);
  const totals =
    scope === "all" && !only
      ? curveOf(report.timeline.all, measure)
      : report.timeline.samples.map((_, sample) => sumOf(curves, sample));
  const rest = totals.map((total, sample) => total - sumOf(series, sample));
  if (rest.some(Boolean)) series.push({ name: "Other classes", values: rest, colour: "other" });
  return { series, totals };
}

function drawAreas(series, xs, toY) {
  let tops = xs.map(() => 0);
  const areas = series.map(({ values, colour }) => {
    tops = tops.map((top, sample) => top + values[sample]);
    const outline = stepPath(xs.map((x, sample) => [x, toY(tops[sample])]));
    return svg(`path.area.colour-${colour}`, { d: `${outline}V${toY(0)}H${xs[0]}Z` });
  });
  // Each reaches down to the axis, so the lower ones are painted last.
  return areas.reverse();
}

function drawMoments(toX, axis, width) {
  let clearFrom = 0;
  return report.timeline.moments.map((moment) => {
    const x = toX(moment[axis]);
    const text = shortened(moment.name, MOMENT.letters);
    const end = x + text.length * PICTURE.letter + 2 * MOMENT.padding;
    const hasRoom = x >= clearFrom && end < width;
    if (hasRoom) clearFrom = end;
    return svg(
      "g.moment",
      svg("title", moment.name),
      svg("line", { x1: x, x2: x, y1: MOMENT.top, y2: CHART.height - CHART.bottom }),
      hasRoom && svg("text.tick", { x: x + MOMENT.padding, y: MOMENT.textY }, text),
    );
  });
}

function drawChart({ series, totals }, { axis, measure }, width) {
  const positions = report.timeline.samples.map((sample) => sample[axis]);
  const [first, last] = [positions[0], positions.at(-1)];
  const floor = CHART.height - CHART.bottom;
  const highest = Math.max(1, ...totals);
  const toX = linearScale(first, last, CHART.left, width - CHART.right);
  const toY = linearScale(0, highest, floor, CHART.top);
  const xs = positions.map(toX);
  const formatX = axis === "time" ? (time) => `+${formatDuration(time)}` : formatShortCount;
  const formatY = measure === "bytes" ? formatBytes : formatShortCount;
  const cursor = svg("line.crosshair", { y1: CHART.top, y2: floor });
  const drawing = svg(
    "svg",
    { width, height: CHART.height, "aria-hidden": "true" },
    ticksUpTo(highest, CHART_TICKS.mostStepsUp, measure === "bytes").map((tick) => [
      svg("line.grid", { x1: CHART.left, x2: width - CHART.right, y1: toY(tick), y2: toY(tick) }),
      svg(
        "text.tick",
        {
          x: CHART.left - CHART_TICKS.gap,
          y: toY(tick) + PICTURE.halfLetter,
          "text-anchor": "end",
        },
        formatY(tick),
      ),
    ]),
    ticksUpTo(last - first, width / CHART_TICKS.minPixelsAcross).map((tick) =>
      svg(
        "text.tick",
        { x: toX(first + tick), y: CHART.height - CHART_TICKS.gap, "text-anchor": "middle" },
        formatX(tick),
      ),
    ),
    drawAreas(series, xs, toY),
    drawMoments(toX, axis, width),
    cursor,
  );
  return { drawing, cursor, xs };
}

function legendView({ series, totals }, sample, measure) {
  const format = measure === "bytes" ? formatBytes : formatCount;
  const { event, time } = report.timeline.samples[sample];
  return [
    html(
      "p",
      html("strong", format(totals[sample])),
      " alive ",
      html("span.muted", `after event #${event}, at ${formatDuration(time)}`),
    ),
    html(
      "ul.plain",
      series.map(({ name, values, colour }) =>
        html("li", html(`span.swatch.colour-${colour}`), nameView(name), format(values[sample])),
      ),
    ),
  ];
}

// Returns a function that charts one row of the class table alone.
function showPopulation(section) {
  const { samples } = report.timeline;
  if (!report.classes.length) {
    section.append(html("p.card.muted", "The trace has no objects."));
    return () => {};
  }
  const view = { measure: "objects", axis: "event", scope: "all", only: null };
  let data, chart, selected;

  const legend = html("div.legend");
  const reset = button(".plain-button", () => change({ only: null }), "Show all classes");
  const plot = html("div.plot", {
    tabindex: 0,
    role: "slider",
    "aria-label": "Live objects over the run",
    "aria-valuemin": 0,
    "aria-valuemax": samples.length - 1,
    pointermove: (event) => select(nearestPlace(event, chart.drawing, chart.xs)),
    keydown: (event) => select(placeAfterKey(event, selected, samples.length)),
  });

  function select(sample) {
    if (sample === null) return;
    selected = sample;
    for (const end of ["x1", "x2"]) chart.cursor.setAttribute(end, chart.xs[sample]);
    fill(legend, legendView(data, sample, view.measure));
    plot.setAttribute("aria-valuenow", sample);
    plot.setAttribute("aria-valuetext", legend.firstChild.textContent);
  }

  function change(settings) {
    Object.assign(view, settings);
    reset.hidden = !view.only;
    data = chooseSeries(view);
    chart = drawChart(data, view, plot.clientWidth);
    fill(plot, chart.drawing);
    select(data.totals.indexOf(Math.max(...data.totals)));
  }

  const isMixed = new Set(report.classes.map((row) => row.own)).size > 1;
  section.append(
    html(
      "div.card",
      html(
        "div.toolbar",
        switcher("Measure", { objects: "Objects", bytes: "Bytes" }, (measure) =>
          change({ measure }),
        ),
        switcher("Horizontal axis", { event: "By event", time: "By time" }, (axis) =>
          change({ axis }),
        ),
        isMixed &&
          switcher("Classes", { all: "All classes", own: "The program's" }, (scope) =>
            change({ scope, only: null }),
          ),
        reset,
      ),
      html("div.chart", plot, legend),
    ),
  );
  change({});
  onWidth(plot, () => change({}));
  return (row) => {
    change({ only: row });
    section.scrollIntoView();
    plot.focus({ preventScroll: true });
  };
}
