// Builds a switch, a menu or a slider for each setting that the daemon offers.

// A control that was just moved is ahead of the daemon's answers, and is left alone.
const SETTLE_MS = 1000;
const controls = new Map();

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function switchFor() {
  const input = element("input", { type: "checkbox" });
  return { input, read: () => input.checked, show: (value) => (input.checked = value === "true") };
}

function menuFor({ choices }) {
  const input = element("select", {}, ...choices.map((choice) => new Option(choice)));
  return { input, read: () => input.value, show: (value) => (input.value = value) };
}

// A range of ratios, such as 0.1 to 10, gets a logarithmic scale.
function sliderFor({ kind, least, most }) {
  const ratios = kind === "decimal" && least > 0;
  const place = ratios ? Math.log10 : Number;
  const step = kind === "whole" ? 1 : most > 1 ? 0.05 : 0.01;
  const input = element("input", { type: "range", min: place(least), max: place(most), step });
  const output = element("output");
  return {
    input,
    output,
    read: () => (output.value = Number(ratios ? (10 ** input.value).toPrecision(2) : input.value)),
    show: (value) => {
      // The look-ahead may be a word, "all".
      const word = Number.isNaN(Number(value));
      input.value = word ? input.max : place(value);
      output.value = word ? value : Number(value);
    },
  };
}

function addControl(setting, change) {
  const [table, name] = setting.key.split(".");
  const control = ({ switch: switchFor, choice: menuFor }[setting.kind] ?? sliderFor)(setting);
  const { input, output } = control;
  input.id = setting.key;
  input.addEventListener("input", () => {
    control.movedAt = performance.now();
    change(setting.key, control.read());
  });

  const label = element("label", { htmlFor: setting.key }, name.replaceAll("_", " "));
  const heading = element("div", { className: "heading" }, label, output ?? input);
  const help = element("p", { className: "help" }, setting.help);
  const parts = output ? [heading, input, help] : [heading, help];
  document.getElementById(table).append(element("div", { className: "control" }, ...parts));
  controls.set(setting.key, control);
  return control;
}

export function showControls(settings, change) {
  for (const setting of settings) {
    const control = controls.get(setting.key) ?? addControl(setting, change);
    if (performance.now() - (control.movedAt ?? -Infinity) > SETTLE_MS) {
      control.show(setting.value);
    }
  }
}
