// Draws the measured and the steadied path, one chart for each axis.

const SPAN_S = 8;
const AXES = [
  { name: "Across", unit: "px", column: 1, leastRange: 8 },
  { name: "Down", unit: "px", column: 3, leastRange: 8 },
  { name: "Roll", unit: "°", column: 5, leastRange: 0.5 },
];
const LABEL_PX = 22;

// Each row of `path` is seconds before now, then a measured and a steadied value for each axis.
export function drawPaths(canvas, path) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.lineJoin = "round";

  const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  const x = (seconds) => (1 + seconds / SPAN_S) * (width - 1) + 0.5;
  const line = (name, thickness, points) => {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    Object.assign(pen, { strokeStyle: colour(name), lineWidth: thickness });
    pen.stroke();
  };
  const labels = (left, right, y) => {
    pen.fillStyle = colour("muted");
    pen.fillText(left, 0, y);
    pen.fillText(right, width - pen.measureText(right).width, y);
  };

  const band = (height - LABEL_PX) / AXES.length;
  AXES.forEach(({ name, unit, column, leastRange }, index) => {
    const [top, bottom] = [index * band + LABEL_PX, (index + 1) * band];
    const values = path.flatMap((row) => row.slice(column, column + 2));
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const range = Math.max(most - least, leastRange);
    const y = (value) => top + (0.5 + (value - (least + most) / 2) / range) * (bottom - top);

    for (let seconds = -SPAN_S; seconds <= 0; seconds++) {
      line("line", 1, [[x(seconds), top], [x(seconds), bottom]]);
    }
    line("measured", 1.25, path.map((row) => [x(row[0]), y(row[column])]));
    line("steadied", 2.5, path.map((row) => [x(row[0]), y(row[column + 1])]));
    labels(name, `range ${range.toFixed(range < 10 ? 1 : 0)} ${unit}`, top - 6);
  });
  labels(`${SPAN_S} s ago`, "now", height - 4);
}
