// Draws each figure from the JSON beside it, in the stylesheet's colours and size of type.
const drawn = new WeakMap();

function styled(json) {
  const style = getComputedStyle(document.documentElement);
  const scale = parseFloat(style.fontSize) / 16;
  const plot = JSON.parse(json, (key, value) => {
    if (key === "font" && value.size) return { ...value, size: value.size * scale };
    const name = /(color|family)$/.test(key) && /^var\((.+)\)$/.exec(value)?.[1];
    return name ? style.getPropertyValue(name).trim() : value;
  });
  return JSON.stringify(plot);
}

// One at a time, so that a long report can be read meanwhile. One that is as it was is left alone.
export async function drawFigures(config) {
  for (const plot of document.querySelectorAll(".plot")) {
    if (!plot.isConnected) continue;
    const json = styled(plot.nextElementSibling.textContent);
    if (drawn.get(plot) === json) continue;
    const { data, layout } = JSON.parse(json);
    await Plotly.react(plot, data, layout, { responsive: true, displaylogo: false, ...config });
    drawn.set(plot, json);
    await new Promise((resume) => setTimeout(resume));
  }
}
