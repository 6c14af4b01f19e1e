// A column has its distinct `values`, and for each row the `codes` of one. Work is done once a value.

const collator = new Intl.Collator("en", { numeric: true });
const decimals = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const COMPARISON = /^(<=|>=|<|>|=)\s*(.+)$/;

function shown(value) {
  if (value === null) return "";
  if (typeof value !== "number") return value;
  return (Math.abs(value) < 0.1 ? digits : decimals).format(value);
}

function cell(column, row) {
  return column.values[column.codes[row]];
}

function columnOf(table, name) {
  return table.columns.find((column) => column.name === name);
}

/** A row's filled cells as [heading, text] pairs. */
function rowPairs(table, row) {
  if (row >= table.rows) return [];
  const pairs = table.columns.map((column) => [column.name, shown(cell(column, row))]);
  return pairs.filter(([, text]) => text !== "");
}

/** JSON has no infinity, so it comes as text. */
function asNumber(value) {
  return typeof value === "number"
    ? value
    : Number(String(value).replaceAll(",", "").replace("inf", "Infinity"));
}

function compare(column, one, other) {
  if (!column.numeric) return collator.compare(one, other);
  return asNumber(one) === asNumber(other) ? 0 : asNumber(one) - asNumber(other);
}

/** By code, the place of its value in rising order; Infinity for a blank. */
function ranks(column) {
  if (!column.ranks) {
    const filled = [...column.values.keys()].filter((code) => column.values[code] !== null);
    filled.sort((one, other) => compare(column, column.values[one], column.values[other]));
    column.ranks = column.values.map(() => Infinity);
    filled.forEach((code, rank) => (column.ranks[code] = rank));
  }
  return column.ranks;
}

/** By code, whether its value holds the text, in any case. */
function holding(column, text) {
  column.lower ??= column.values.map((value) => `${shown(value)}\n${value ?? ""}`.toLowerCase());
  return column.lower.map((value) => value.includes(text.toLowerCase()));
}

/** By code, whether its value passes a filter: some text, or a comparison such as `>= 07:30`. */
function passing(column, filter) {
  const [, sign, operand] = filter.match(COMPARISON) ?? [];
  const byText = holding(column, filter);
  if (!sign) return byText;
  return column.values.map((value, code) => {
    if (value === null || byText[code]) return byText[code];
    const order = compare(column, value, operand);
    return (
      (order < 0 && sign.includes("<")) ||
      (order > 0 && sign.includes(">")) ||
      (order === 0 && sign.includes("="))
    );
  });
}
