// Text enters the page only as text nodes, never as markup.

export const part = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// The pattern of bench/report/subscripts.py: "T_c" is a symbol, and "t_cold" is not.
const SYMBOL = /(?<=(?<![\p{L}\d_.\\])(?:Δ?[A-ZΑ-Ωα-ω]|[equ]))_([\dΔ]?[A-Za-z]+|\d)(?![\p{L}\d_]|\.\w)/u;

// Splitting leaves the subscripts at the odd places.
export const withSubscripts = (text) =>
  text.split(SYMBOL).map((piece, place) => (place % 2 ? element("sub", "", piece) : piece));

export function write(id, text) {
  if (part(id).textContent !== (text ?? "")) part(id).textContent = text ?? "";
}

// Rebuilt only on a change, so that a selection or a scroll position stays where it is.
const drawn = new Map();
export function fill(id, content, build) {
  const key = JSON.stringify(content);
  if (drawn.get(id) === key) return false;
  drawn.set(id, key);
  part(id).replaceChildren(...build(content));
  return true;
}

export const clock = (date, more = {}) =>
  date.toLocaleString([], {weekday: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23", ...more});

export const clockAfter = (seconds) => clock(new Date(Date.now() + 1000 * seconds));
