// Numbers, words and scales.
"use strict";

// From one unit to the next.
const UNIT_STEP = { decimal: 1000, binary: 1024 };
// Significant digits. A number in the smallest unit is shown whole, and may be as high as 1023.
const DIGITS = { scaled: 3, whole: 4 };
// From one distance between ticks to the next: 1, 2, 5, 10 and so on, or powers of two.
const TICK_FACTORS = { decimal: [2, 2.5, 2], binary: [2] };
// A path's points are rounded to these parts of a pixel.
const PARTS_PER_PIXEL = 10;

function formatCount(count) {
  return count.toLocaleString("en-US");
}

function formatScaled(value, base, units) {
  let unit = 0;
  for (; value >= base && unit < units.length - 1; unit++) value /= base;
  return `${Number(value.toPrecision(unit ? DIGITS.scaled : DIGITS.whole))}${units[unit]}`;
}

function formatShortCount(count) {
  return formatScaled(count, UNIT_STEP.decimal, ["", "k", "M", "G"]);
}

function formatBytes(bytes) {
  return formatScaled(bytes, UNIT_STEP.binary, [" B", " KiB", " MiB", " GiB", " TiB"]);
}

function formatDuration(nanoseconds) {
  return formatScaled(nanoseconds, UNIT_STEP.decimal, [" ns", " µs", " ms", " s"]);
}

function counted(count, noun, plural = `${noun}s`) {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

// Leaves a sentence that starts with a name as it is: "node._next ...", "cache got its ...".
function capitalized(text) {
  return text.replace(/^[a-z](?=[a-z]*[ ,](?!got its))/, (letter) => letter.toUpperCase());
}

function shortened(text, length) {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

// For the report's own sentences, in which `backquotes` mark a command.
function withCommands(text) {
  return text.split("`").map((part, index) => (index % 2 ? html("code", part) : part));
}

// Maps the range from `low` to `high` onto the pixels from `start` to `end`.
function linearScale(low, high, start, end) {
  return (value) => start + (high > low ? ((value - low) / (high - low)) * (end - start) : 0);
}

// Round whole numbers from 0 to `highest`, in at most `most` steps. Bytes count in powers of two.
function ticksUpTo(highest, most, isBinary = false) {
  const factors = isBinary ? TICK_FACTORS.binary : TICK_FACTORS.decimal;
  let step = 1;
  for (let i = 0; highest / step > most; i++) step *= factors[i % factors.length];
  return Array.from({ length: Math.floor(highest / step) + 1 }, (_, index) => index * step);
}

// A path that holds each [x, y] until the next.
function stepPath(points) {
  const round = (number) => Math.round(number * PARTS_PER_PIXEL) / PARTS_PER_PIXEL;
  return points
    .map(([x, y], index) => (index ? `H${round(x)}V${round(y)}` : `M${round(x)} ${round(y)}`))
    .join("");
}
