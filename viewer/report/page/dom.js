// Builds elements and the common controls. A string always becomes a text node or an attribute's
// value: the page never parses text as markup, since names come from the traced program.
"use strict";

// `spec` is a tag and its classes, as in "p.muted.small". An attribute that is a function listens
// for the event of that name. Attributes and children that are null or false are left out.
function build(create, spec, rest) {
  const [tag, ...classes] = spec.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

function html(spec, ...rest) {
  return build((tag) => document.createElement(tag), spec, rest);
}

const SVG_NAMESPACE = document.querySelector("svg").namespaceURI;

function svg(spec, ...rest) {
  return build((tag) => document.createElementNS(SVG_NAMESPACE, tag), spec, rest);
}

function button(spec, onClick, ...children) {
  return html(`button${spec}`, { type: "button", click: onClick }, children);
}

// A name on one line, however long. Its tooltip has all of it.
function nameView(name) {
  return html("span.name", { title: name }, name);
}

const PERCENT = 100;

// A bar that is filled to a share from 0 to 1.
function barView(share, style = "") {
  return html(`span.meter${style}`, html("span", { style: `width: ${PERCENT * (share || 0)}%` }));
}

// Marks one of some elements, or none, with an ARIA state.
function markOnly(elements, chosen, state) {
  for (const element of elements) element.setAttribute(state, String(element === chosen));
}

// A row of buttons, of which one is pressed: at first, the first. `choices` maps values to labels.
function switcher(label, choices, onChange) {
  const buttons = Object.entries(choices).map(([value, text], index) =>
    button(
      "",
      () => {
        markOnly(buttons, buttons[index], "aria-pressed");
        onChange(value);
      },
      text,
    ),
  );
  markOnly(buttons, buttons[0], "aria-pressed");
  return html("div.switcher", { role: "group", "aria-label": label }, buttons);
}

// A table that scrolls sideways when it is too wide. `parts` are its body and any foot.
function tableView(headings, ...parts) {
  return html("div.table-scroller", html("table", html("thead", html("tr", headings)), parts));
}

function filterBox(label, onChange) {
  const input = (event) => onChange(event.target.value.trim().toLowerCase());
  return html("input", { type: "search", placeholder: label, "aria-label": label, input });
}

// Makes its content when it is first opened.
function disclosure(spec, summary, makeContent, isOpen) {
  const details = html(`details${spec}`, { open: isOpen }, html("summary", summary));
  const complete = () => {
    if (details.open && details.childElementCount === 1) details.append(makeContent());
  };
  details.addEventListener("toggle", complete);
  complete();
  return details;
}

// Calls `draw` once the element is laid out, and whenever its width changes.
function onWidth(element, draw) {
  let drawnWidth = 0;
  new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== drawnWidth) {
      drawnWidth = element.clientWidth;
      requestAnimationFrame(draw);
    }
  }).observe(element);
}

function clamp(value, lowest, highest) {
  return Math.min(Math.max(value, lowest), highest);
}

const PLACES_PER_PAGE = 10;

// Moves among `count` places with the keys of a slider. Returns null for any other key.
function placeAfterKey(event, place, count) {
  const moves = {
    ArrowLeft: -1,
    ArrowRight: 1,
    PageUp: -PLACES_PER_PAGE,
    PageDown: PLACES_PER_PAGE,
    Home: -count,
    End: count,
  };
  if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return null;
  event.preventDefault();
  return clamp(place + moves[event.key], 0, count - 1);
}

// The index of the number in `xs` that is nearest to a pointer event over `drawing`.
function nearestPlace(event, drawing, xs) {
  const x = event.clientX - drawing.getBoundingClientRect().left;
  const distances = xs.map((other) => Math.abs(other - x));
  return distances.indexOf(Math.min(...distances));
}
