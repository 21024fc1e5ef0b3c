// Draws one lifetime: the count as a step line, above a lane each for pools, weak references and
// the stages of teardown.
"use strict";

// In pixels. `plot`, `lane` and `axis` are heights, `minStep` is the least distance between two
// events, and `letter` is the width of a label's letter.
const PICTURE = {
  top: 42,
  plot: 72,
  lane: 34,
  axis: 20,
  left: 30,
  right: 30,
  minStep: 12,
  letter: 6.2,
  halfLetter: 4, // from the middle of a line of text down to its baseline
  laneGap: 10, // between the plot and the lanes
  firstLane: 24, // from the foot of the plot to that lane's line
  skippedPadding: 4, // above and below a skipped stretch, and under its label
};
// In pixels too. Each `Y` is from the top of the picture.
const GUTTER = { width: 62, textRight: 58, headingY: 12 };
const MARK = { radius: 4.5, labelAbove: 9, labelBelow: 17 };
const BADGE = { radius: 8, centreY: 9, textY: 13, minStep: 18 };
const AXIS_LABEL = { minStep: 80, bottom: 5 };
const CURSOR = { width: 22, corner: 6, margin: 60 }; // scrolling keeps `margin` in view beside it

const MOST_COUNT_STEPS = 3;
const LANE_NAMES = { pool: "pool", weak: "weak", teardown: "teardown", fault: "fault" };

// Each kind's lane, if it is not on the count's line, and a label short enough for the picture.
const KINDS = {
  alloc: { label: "alloc" },
  retain: { label: "retain" },
  release: { label: "release" },
  "return-handoff": { label: "handoff" },
  associate: { label: "associate" },
  "strong-store": { label: "store" },
  "side-table": { label: "side table" },
  autorelease: { lane: "pool", label: "autorelease" },
  "pool-push": { lane: "pool", label: "push" },
  "pool-pop": { lane: "pool", label: "pop" },
  "weak-store": { lane: "weak", label: "store" },
  "weak-load": { lane: "weak", label: "load" },
  "weak-clear": { lane: "weak", label: "zeroed" },
  dealloc: { lane: "teardown", label: "dealloc" },
  "cxx-destruct": { lane: "teardown", label: "ivars" },
  "remove-associations": { lane: "teardown", label: "assoc." },
  "clear-deallocating": { lane: "teardown", label: "clear" },
  free: { lane: "teardown", label: "free" },
  "dead-message": { lane: "fault", label: "message" },
  fault: { lane: "fault", label: "fault" },
};

function laneOf(event) {
  return KINDS[event.kind]?.lane ?? "count";
}

// On the "order" axis, a skipped stretch takes the room of this many events.
const SKIPPED_STEPS = 8;

function eventPositions(events, axis) {
  let position = 0;
  return events.map((event) =>
    axis === "time" ? event.time : (position += event.skipped ? SKIPPED_STEPS : 1),
  );
}

// An event that is not the object's own has no count, and leaves the line as it was.
function runningCounts(events) {
  let count = 0;
  return events.map((event) => (count = event.kind === "free" ? 0 : (event.count ?? count)));
}

function layOutPicture(lifetime, axis, room) {
  const { events } = lifetime;
  const positions = eventPositions(events, axis);
  const [first, last] = [positions[0], positions.at(-1)];
  const margins = PICTURE.left + PICTURE.right;
  const width = axis === "time" ? room : Math.max(room, (last - first) * PICTURE.minStep + margins);
  const counts = runningCounts(events);
  const highest = Math.max(2, ...counts, ...events.map((event) => event.skipped?.highest ?? 0));
  const floor = PICTURE.top + PICTURE.plot;
  const lanes = Object.keys(LANE_NAMES).filter((lane) =>
    events.some((event) => laneOf(event) === lane || (lane === "pool" && event.by_pool)),
  );
  return {
    events,
    counts,
    highest,
    lanes,
    width,
    floor,
    height: floor + PICTURE.laneGap + lanes.length * PICTURE.lane + PICTURE.axis,
    xs: positions.map(linearScale(first, last, PICTURE.left, width - PICTURE.right)),
    countY: linearScale(0, highest, floor, PICTURE.top),
    laneY: (lane) => floor + PICTURE.firstLane + lanes.indexOf(lane) * PICTURE.lane,
  };
}

// Stays in place while the picture scrolls.
function drawGutter({ highest, lanes, height, countY, laneY }) {
  const x = GUTTER.textRight;
  const label = (y, text) =>
    svg("text.tick", { x, y: y + PICTURE.halfLetter, "text-anchor": "end" }, text);
  return svg(
    "svg.gutter",
    { width: GUTTER.width, height, "aria-hidden": "true" },
    label(GUTTER.headingY, "count"),
    ticksUpTo(highest, MOST_COUNT_STEPS).map((tick) => label(countY(tick), formatShortCount(tick))),
    lanes.map((lane) => label(laneY(lane), LANE_NAMES[lane])),
  );
}

function drawGrid({ highest, lanes, width, countY, laneY }) {
  const ys = [...ticksUpTo(highest, MOST_COUNT_STEPS).map(countY), ...lanes.map(laneY)];
  return ys.map((y) => svg("line.grid", { x1: 0, x2: width, y1: y, y2: y }));
}

function drawCount({ xs, counts, width, floor, countY }) {
  const points = xs.map((x, index) => [x, countY(counts[index])]);
  const line = `${stepPath([[xs[0], floor], ...points])}H${width}`;
  return [svg("path.count-area", { d: `${line}V${floor}Z` }), svg("path.count-line", { d: line })];
}

function drawSkipped({ events, xs, countY }) {
  return events.map(({ skipped }, index) => {
    if (!skipped) return null;
    const [left, right] = [xs[index - 1], xs[index]];
    const top = countY(skipped.highest) - PICTURE.skippedPadding;
    const text = `${formatCount(skipped.count)} more`;
    return svg(
      "g.skipped",
      svg("rect", {
        x: left,
        y: top,
        width: right - left,
        height: countY(skipped.lowest) + PICTURE.skippedPadding - top,
      }),
      right - left > text.length * PICTURE.letter &&
        svg("text.label", { x: (left + right) / 2, y: top - PICTURE.skippedPadding }, text),
    );
  });
}

// A bar from each autorelease to the release by its pool, or to the claim that took the object back
// from the pool.
function drawPendingReleases({ events, xs, width, laneY }) {
  const bar = (from, to) =>
    svg("line.span.pool", { x1: from, x2: to, y1: laneY("pool"), y2: laneY("pool") });
  const bars = [];
  let owed = [];
  events.forEach((event, index) => {
    if (event.skipped) owed = [];
    if (event.kind === "autorelease" && "count" in event) owed.push(index);
    if (!event.by_pool || !owed.length) return;
    const place = owed.findLastIndex((debt) => events[debt].pool === event.pool);
    bars.push(bar(xs[owed.splice(place, 1)[0]], xs[index]));
  });
  return [bars, owed.map((debt) => bar(xs[debt], width))];
}

function drawTeardown({ events, xs, lanes, laneY }) {
  if (!lanes.includes("teardown")) return null;
  const isStage = (event) => laneOf(event) === "teardown" || event.fatal;
  const y = laneY("teardown");
  return svg("line.span.teardown", {
    x1: xs[events.findIndex(isStage)],
    x2: xs[events.findLastIndex(isStage)],
    y1: y,
    y2: y,
  });
}

// A pool's release is marked twice: on the line, and where the pool's bar ends.
function marksOf({ events, xs, counts, countY, laneY }) {
  return events.flatMap((event, index) => {
    const lane = laneOf(event);
    const y = lane === "count" ? countY(counts[index]) : laneY(lane);
    const mark = { event, lane, x: xs[index], y, label: KINDS[event.kind]?.label ?? event.kind };
    if (!event.by_pool || lane !== "count") return [mark];
    const label = event.kind === "release" ? "drained" : "taken back";
    return [mark, { ...mark, lane: "pool", y: laneY("pool"), label }];
  });
}

// A label is drawn only where it is clear of its neighbours in the lane.
function drawMarks(layout) {
  return ["count", ...layout.lanes].map((name) => {
    const marks = marksOf(layout).filter(({ lane }) => lane === name);
    return marks.map(({ event, lane, x, y, label }, index) => {
      const room = Math.min(
        x - (marks[index - 1]?.x ?? -Infinity),
        (marks[index + 1]?.x ?? Infinity) - x,
      );
      const style = event.unexplained || (event.fatal && lane === "count") ? "fault" : lane;
      const foreign = "count" in event ? "" : ".foreign";
      const labelY = lane === "count" ? y - MARK.labelAbove : y + MARK.labelBelow;
      return [
        svg(`circle.mark.${style}${foreign}`, { cx: x, cy: y, r: MARK.radius }),
        room > label.length * PICTURE.letter && svg("text.label", { x, y: labelY }, label),
      ];
    });
  });
}

// Numbers the steps of a finding's story.
function drawStory({ events, xs, height }, story) {
  let lastX = -Infinity;
  return story.map((step, number) => {
    const x = xs[events.findIndex((event) => event.event === step.event)];
    if (x === undefined) return null;
    lastX = Math.max(x, lastX + BADGE.minStep);
    return svg(
      step.at_fault ? "g.badge.at-fault" : "g.badge",
      svg("line", { x1: x, x2: x, y1: BADGE.centreY + BADGE.radius, y2: height - PICTURE.axis }),
      svg("circle", { cx: lastX, cy: BADGE.centreY, r: BADGE.radius }),
      svg("text", { x: lastX, y: BADGE.textY }, number + 1),
    );
  });
}

function drawAxis({ events, xs, height }, axis) {
  let lastX = -Infinity;
  return events.map((event, index) => {
    if (xs[index] - lastX < AXIS_LABEL.minStep) return null;
    lastX = xs[index];
    const text =
      axis === "time" ? `+${formatDuration(event.time - events[0].time)}` : `#${event.event}`;
    const y = height - AXIS_LABEL.bottom;
    return svg("text.tick", { x: lastX, y, "text-anchor": "middle" }, text);
  });
}

// Returns the two halves of the picture, the x of each event, and the cursor to move among them.
function drawPicture(lifetime, story, axis, room) {
  const layout = layOutPicture(lifetime, axis, room);
  const cursor = svg("rect.cursor", {
    y: 0,
    width: CURSOR.width,
    height: layout.height - PICTURE.axis,
    rx: CURSOR.corner,
  });
  const drawing = svg(
    "svg",
    { width: layout.width, height: layout.height, "aria-hidden": "true" },
    cursor,
    drawGrid(layout),
    drawStory(layout, story),
    drawCount(layout),
    drawSkipped(layout),
    drawPendingReleases(layout),
    drawTeardown(layout),
    drawMarks(layout),
    drawAxis(layout, axis),
  );
  return { gutter: drawGutter(layout), drawing, cursor, xs: layout.xs };
}
