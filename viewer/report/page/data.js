// The report's data, which viewer/report/render/ writes, and ways to look things up in it.
"use strict";

const report = JSON.parse(document.getElementById("report-data").textContent);

const lifetimesById = new Map(report.lifetimes.map((lifetime) => [lifetime.id, lifetime]));
const sourceLines = new Map(report.sources.map(([file, line, text]) => [`${line}:${file}`, text]));

// A frame or a stack is given by an index, which may be null. render/code.h has the layout.
function frameAt(index) {
  return report.frames[index] ?? null;
}

function framesOf(stack) {
  const frames = [];
  for (let node = report.stacks[stack]; node; node = report.stacks[node[1]])
    frames.push(report.frames[node[0]]);
  return frames;
}

function sourceLine(file, line) {
  return sourceLines.get(`${line}:${file}`) ?? null;
}

function objectName(lifetime) {
  return `${lifetime.class} @${lifetime.id}`;
}

// A class's live "objects" or "bytes" at each sample of the timeline.
function curveOf(row, measure) {
  const values = new Array(report.timeline.samples.length).fill(0);
  row.levels.forEach(([sample, objects, bytes], index) =>
    values.fill(measure === "bytes" ? bytes : objects, sample, row.levels[index + 1]?.[0]),
  );
  return values;
}
