// What all parts of the page share. Users' text reaches the page only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);

/** An element with properties, and children that are elements or plain text. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(text, onclick) {
  return element("button", { type: "button", onclick }, text);
}

/** A labelled list to choose from. `onChoice` hears the position of the option. */
function chooser(label, options, chosen, onChoice) {
  const select = element("select", { onchange: () => onChoice(select.selectedIndex) });
  for (const option of options) select.append(element("option", {}, option));
  select.selectedIndex = chosen;
  return element("label", {}, label, select);
}

/** Fills a description list with [label, text] pairs. */
function describe(list, pairs) {
  list.replaceChildren(
    ...pairs.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]),
  );
}

function shortened(text, most) {
  const letters = [...text.replaceAll("\n", " ")];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "\u2026" : text;
}

/** The train that is followed, as its position in `data.trains`, or -1. */
const following = {
  train: -1,
  listeners: [],
  set(train) {
    this.train = train;
    for (const listener of this.listeners) listener();
  },
  toggle(train) {
    this.set(train === this.train ? -1 : train);
  },
};

const tip = {
  box: element("dl", { id: "tip", hidden: true }),
  show(pairs, event) {
    describe(this.box, pairs);
    this.box.hidden = false;
    const { width, height } = this.box.getBoundingClientRect();
    const fitsRight = event.clientX + width + 24 < innerWidth;
    const left = fitsRight ? event.clientX + 14 : event.clientX - width - 14;
    this.box.style.left = `${Math.max(left, 0)}px`;
    this.box.style.top = `${Math.max(Math.min(event.clientY + 14, innerHeight - height - 4), 0)}px`;
  },
  hide() {
    this.box.hidden = true;
  },
};
