// A small chart over time. Places are percentages, so it fits any width without being drawn again.
import { h, svg } from "../base/dom.js";
import { clockTime } from "../base/words.js";
import { roundBelow } from "../map/drawing.js";
import { markIcon } from "../map/marks.js";

const TIME_LABELS = 4;

/**
 * Each of `series` is `{name, value(step), mark}`. With a mark it is drawn as points, which `isJoined` joins
 * by lines, and without as bars.
 */
export function chart({ title, summary, whenEmpty, steps, series, format, timeOf = clockTime, isJoined }) {
  const most = Math.max(...series.flatMap(({ value }) => steps.map(value)));
  const rung = Math.max(roundBelow((most || 1) / 1.5), series[0].mark ? 0.001 : 1);
  const rungs = Math.ceil((most || 1) / rung);
  const across = (place) => `${(100 * place) / steps.length}%`;
  const up = (value) => (100 * value) / (rung * rungs);
  const down = (value) => `${100 - up(value)}%`;

  const grid = Array.from({ length: most ? rungs + 1 : 1 }, (_, at) => [
    svg("line", { x2: "100%", y1: down(at * rung), y2: down(at * rung) }),
    svg("text", { x: -8, y: down(at * rung), dy: 4, "text-anchor": "end" }, format(at * rung)),
  ]);
  const gaps = Math.min(TIME_LABELS, steps.length - 1);
  const times = Array.from({ length: gaps + 1 }, (_, at) => {
    const place = at && Math.round((at * (steps.length - 1)) / gaps);
    const look = { "text-anchor": at === TIME_LABELS ? "end" : "middle", class: at % gaps > 0 && "spare-time" };
    return svg("text", { x: across(place + 0.5), y: "100%", dy: 17, ...look }, timeOf(steps[place].at));
  });
  const joints = ({ value, mark }) => {
    const points = steps.flatMap((step, place) => (value(step) ? [[across(place + 0.5), down(value(step))]] : []));
    return points.slice(1).map(([x2, y2], at) => {
      const line = svg("line", { class: "joint", x1: points[at][0], y1: points[at][1], x2, y2 });
      line.style.stroke = `var(--${mark.colour})`;
      return line;
    });
  };
  const shape = ({ value, mark }, step, place) => {
    if (!value(step)) return null;
    if (!mark)
      return svg("rect", {
        x: across(place + 0.12),
        width: across(0.76),
        y: down(value(step)),
        height: `${up(value(step))}%`,
      });
    const point = svg("path", { d: mark.shape, class: mark.colour, transform: "scale(4)" });
    return svg("svg", { x: across(place + 0.5), y: down(value(step)) }, point);
  };
  const column = (step, place) => {
    const lines = series
      .filter(({ value }) => value(step) !== null)
      .map(({ name, value }) => `${name}: ${format(value(step))}`);
    const tip = svg("title", null, [timeOf(step.at), ...lines].join("\n"));
    return [
      series.map((one) => shape(one, step, place)),
      svg("rect", { class: "spot", x: across(place), width: across(1), height: "100%" }, tip),
    ];
  };

  const label = `${title}. ${most ? `The highest is ${format(most)}` : whenEmpty}.`;
  const plot = svg("svg", { role: "img", "aria-label": label }, grid, times, isJoined && series.map(joints), steps.map(column));
  const key = summary ?? series.map(({ name, mark }) => h("span", { class: "marked" }, markIcon(mark), name));
  const nothing = !most && h("p", null, `${whenEmpty} in this period`);
  return h(
    "figure",
    { class: "chart" },
    h("h3", null, title),
    h("div", { class: "chart-key" }, key),
    h("div", { class: "plot" }, plot, nothing),
  );
}
