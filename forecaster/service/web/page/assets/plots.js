// Plotly is large, so the words do not wait for it.
import { drawFigures } from "./draw.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

let script;
let drawing = Promise.resolve();

export function drawPlots() {
  if (window.Plotly) {
    // A plot that cannot be redrawn must not go on showing an older forecast.
    drawing = drawing
      .then(() => drawFigures(CONFIG))
      .then(() => document.body.classList.remove("undrawn"))
      .catch((error) => {
        document.body.classList.add("undrawn");
        reportError(error);
      });
  } else if (!script?.isConnected) {
    script = document.createElement("script");
    script.src = "page/assets/plotly.min.js";
    script.onload = drawPlots;
    script.onerror = () => script.remove();
    document.head.append(script);
  }
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawPlots);
