// Numbers, words and scales.
"use strict";

function formatCount(count) {
  return count.toLocaleString("en-US");
}

function formatScaled(value, base, units) {
  let unit = 0;
  for (; value >= base && unit < units.length - 1; unit++) value /= base;
  return `${Number(value.toPrecision(unit ? 3 : 4))}${units[unit]}`;
}

function formatShortCount(count) {
  return formatScaled(count, 1000, ["", "k", "M", "G"]);
}

function formatBytes(bytes) {
  return formatScaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);
}

function formatDuration(nanoseconds) {
  return formatScaled(nanoseconds, 1000, [" ns", " µs", " ms", " s"]);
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
  const factors = isBinary ? [2] : [2, 2.5, 2];
  let step = 1;
  for (let i = 0; highest / step > most; i++) step *= factors[i % factors.length];
  return Array.from({ length: Math.floor(highest / step) + 1 }, (_, index) => index * step);
}

// A path that holds each [x, y] until the next.
function stepPath(points) {
  const round = (number) => Math.round(number * 10) / 10;
  return points
    .map(([x, y], index) => (index ? `H${round(x)}V${round(y)}` : `M${round(x)} ${round(y)}`))
    .join("");
}
