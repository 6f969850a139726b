"use strict";
// Plays a film (visa_agent/world/film.py). A model's words only ever go into textContent.
(async () => {
  const player = document.querySelector("#world .player");
  const bytes = Uint8Array.from(atob(player.dataset.film), one => one.charCodeAt(0));
  const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const film = await new Response(unzipped).json();
  const [stage, button, slider, clock] = player.querySelectorAll(".stage, button, input, output");
  const SIDE = 1120, STRIP = [1120, 170], INK = "#1c2430", FRAME_MS = 120;
  const last = film.ticks.length - 1;
  let frame = film.poster, timer = null;

  const fill = track => track.forEach((one, at) => track[at] = one ?? track[at - 1]);
  fill(film.links);
  for (const layer of film.layers) {
    [layer.x, layer.y, ...layer.colourings.map(one => one.codes)].forEach(fill);
    layer.shown = true;
  }
  const chosen = layer => layer.colourings[layer.chosen];

  function add(parent, tag, text = "", className = "") {
    const element = Object.assign(document.createElement(tag), {textContent: text, className});
    return parent.appendChild(element);
  }

  // By frame and class, scaled up to the whole population where it was thinned.
  function counts(layer) {
    const colouring = chosen(layer);
    return colouring.counts ??= colouring.codes.map((codes, at) => {
      const found = colouring.labels.map(() => 0);
      for (const code of codes) found[code] += layer.totals[at] / codes.length;
      return found;
    });
  }

  function mark(pen, shape, x, y, r) {
    if (shape == "disc") return pen.moveTo(x + r, y), pen.arc(x, y, r, 0, 2 * Math.PI);
    pen.moveTo(x, y - r * 1.2);
    const corners = shape == "triangle" ? [[1.1, 1], [-1.1, 1]] : [[1.2, 0], [0, 1.2], [-1.2, 0]];
    for (const [right, down] of corners) pen.lineTo(x + right * r, y + down * r);
  }

  function drawMap(pen) {
    const across = stage.width / film.width, up = stage.height / film.height;
    const left = x => (x + film.shift) * across, top = y => stage.height - (y + film.shift) * up;
    const drawLayer = layer => {
      const {order, colours, codes} = chosen(layer), xs = layer.x[frame], ys = layer.y[frame];
      const radius = Math.max(1.5, layer.size * Math.min(across, up) / 2);
      for (const code of order) {
        pen.fillStyle = colours[code];
        codes[frame].forEach((own, at) => {
          if (own != code) return;
          if (layer.shape == "cell")
            return pen.fillRect(left(xs[at] - 0.5), top(ys[at] - 0.5 + layer.size),
              layer.size * across + 1, layer.size * up + 1);
          pen.beginPath();
          mark(pen, layer.shape, left(xs[at]), top(ys[at]), radius);
          pen.fill();
        });
      }
    };
    const shown = film.layers.filter(layer => layer.shown && layer.shape);
    shown.filter(layer => layer.shape == "cell").forEach(drawLayer);
    const ends = film.links[frame] ?? [];
    pen.strokeStyle = "#5b667550";
    for (let at = 0; at < ends.length; at += 4) {
      pen.beginPath();
      pen.moveTo(left(ends[at]), top(ends[at + 1]));
      pen.lineTo(left(ends[at + 2]), top(ends[at + 3]));
      pen.stroke();
    }
    shown.filter(layer => layer.shape != "cell").forEach(drawLayer);
  }

  function drawHistograms(pen) {
    const shown = film.layers.filter(layer => layer.shown), room = stage.height / shown.length;
    pen.font = "20px Arial, sans-serif";
    shown.forEach((layer, row) => {
      const {name, labels, colours, ends} = chosen(layer), all = counts(layer);
      const most = Math.max(1, ...all[frame]), wide = (stage.width - 80) / labels.length;
      const floor = (row + 1) * room - 40;
      pen.fillStyle = INK;
      pen.textAlign = "left";
      pen.fillText(name ? `${layer.name} by ${name}` : layer.name, 20, row * room + 32);
      pen.textAlign = "center";
      all[frame].forEach((count, code) => {
        const high = Math.max(0, room - 120) * count / most, middle = 40 + (code + 0.5) * wide;
        pen.fillStyle = colours[code];
        pen.fillRect(middle - wide * 0.46, floor - high, wide * 0.92, high);
        pen.fillStyle = INK;
        // A step of a scale is labelled with its lower bound.
        pen.fillText(labels[code], ends.length ? middle - wide / 2 : middle, floor + 26, wide - 6);
        if (count) pen.fillText(Math.round(count), middle, floor - high - 8, wide - 6);
      });
    });
  }

  function drawStrip(layer) {
    const pen = layer.strip.getContext("2d"), [width, height] = STRIP, wide = width / (last + 1);
    const {order, colours} = chosen(layer), most = Math.max(1, ...layer.totals);
    // A strip of one colour and one height would say nothing.
    layer.figure.hidden = colours.length < 2 && layer.totals.every(total => total == most);
    pen.clearRect(0, 0, width, height);
    counts(layer).forEach((found, at) => {
      let top = height;
      for (const code of [...order].reverse()) {
        const high = height * found[code] / most;
        pen.fillStyle = colours[code];
        pen.fillRect(Math.floor(at * wide), top -= high, Math.ceil(wide) + 1, high);
      }
    });
    pen.fillStyle = INK;
    pen.fillRect((frame + 0.5) * wide - 1, 0, 2, height);
  }

  function drawLegend(layer) {
    const {labels, colours, ends} = chosen(layer), found = counts(layer)[frame];
    const swatch = (parent, code) => add(parent, "i").style.background = colours[code];
    const steps = ends.length ? labels.filter(label => label != "undefined").length : 0;
    layer.legend.replaceChildren();
    if (steps) {
      const scale = add(layer.legend, "span", ends[0] + " ", "scale");
      for (let code = 0; code < steps; code++) swatch(scale, code);
      scale.append(" " + ends[1]);
    }
    for (let code = steps; code < labels.length; code++) {
      const entry = add(layer.legend, "span");
      swatch(entry, code);
      entry.append(` ${labels[code]} (${Math.round(found[code]).toLocaleString("en")})`);
    }
  }

  function show(wanted = frame) {
    slider.value = frame = Math.max(0, Math.min(last, wanted));
    clock.textContent = `t = ${film.ticks[frame]}`;
    const pen = stage.getContext("2d");
    pen.clearRect(0, 0, stage.width, stage.height);
    (film.width ? drawMap : drawHistograms)(pen);
    for (const layer of film.layers) drawStrip(layer), drawLegend(layer);
  }

  function play(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(() => frame < last ? show(frame + 1) : play(false), FRAME_MS) : null;
    button.textContent = playing ? "Pause" : "Play";
    if (playing && frame == last) show(0);
  }

  for (const layer of film.layers) {
    const panel = add(player.querySelector(".layers"), "div", "", "layer");
    const heading = add(panel, "label"), box = add(heading, "input");
    const sign = {cell: "■", disc: "●", triangle: "▲", diamond: "◆"}[layer.shape] ?? "";
    Object.assign(box, {type: "checkbox", checked: true});
    box.onchange = () => (layer.shown = box.checked, show());
    add(heading, "b", ` ${sign} ${layer.name}`);
    const menu = add(add(panel, "label", " coloured by "), "select");
    for (const one of layer.colourings) add(menu, "option", one.name || "its type");
    menu.selectedIndex = layer.chosen;
    menu.onchange = () => (layer.chosen = menu.selectedIndex, show());
    layer.legend = add(panel, "div", "", "legend");
    layer.figure = add(panel, "figure");
    layer.strip = Object.assign(add(layer.figure, "canvas"), {width: STRIP[0], height: STRIP[1]});
    layer.strip.onclick = event => {
      play(false);
      show(Math.floor(event.offsetX / layer.strip.clientWidth * (last + 1)));
    };
    const most = Math.max(...layer.totals).toLocaleString("en");
    add(layer.figure, "figcaption", `How many of each, up to ${most}, from t = 0 to ${film.ticks[last]}`);
  }
  const longest = Math.max(film.width, film.height), side = one => Math.max(80, SIDE * one / longest);
  stage.width = film.width ? side(film.width) : SIDE;
  stage.height = film.width ? side(film.height) : Math.max(640, 300 * film.layers.length);
  slider.max = last;
  slider.oninput = () => (play(false), show(Number(slider.value)));
  button.onclick = () => play(timer === null);
  player.hidden = false;
  show();
})();
