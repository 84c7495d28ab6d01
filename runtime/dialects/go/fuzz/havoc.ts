// Blind changes to a string or to bytes.
import type { Random } from "./random.ts";
import { type Sequence, type Units, unitsOf } from "./sequence.ts";

/** What a change can take its units from. */
export interface Material {
  random: Random;
  /** The same argument of another input. */
  partner: Units;
  words: Units[];
}

type Change = (sequence: Sequence, at: number, material: Material) => void;

const edgeUnits = unitsOf("\0\x01\t\n\r \"'\\/<>&%$=,.:;-+_#*?()[]{}09AZaz\x7f\x80\xff");
const edgeCharacters = ["\xa0", "\xdf", "\u0130", "\u0301", "\u2028", "\ufeff", "\ufffd", "\ud800", "\u{1f600}"].map(
  unitsOf,
);
const edgeWords = [
  "0",
  "-1",
  "00",
  "255",
  "256",
  "65536",
  "2147483648",
  "4294967296",
  "9007199254740993",
  "1e309",
  "0.1",
  "NaN",
  "null",
  "true",
  "__proto__",
  "constructor",
  "\0\0\0\0",
  "\xff\xff\xff\xff",
  "\xff\xff\xff\x7f",
  "\x80\0\0\0",
].map(unitsOf);
const spare = new Uint16Array(4096);

export function anyUnit({ isText }: Sequence, random: Random): number {
  if (random.oneIn(4)) return random.pick(edgeUnits);
  if (!isText || random.oneIn(16)) return random.below(isText && random.oneIn(2) ? 0x10000 : 0x100);
  return 0x20 + random.below(0x5f);
}

/** Either inserts the units or writes over others. */
function put(sequence: Sequence, at: number, random: Random, source: Units, from = 0, count = source.length): void {
  sequence.replace(at, random.oneIn(2) ? count : 0, source, from, count);
}

const setUnit: Change = (sequence, at, { random }) => {
  spare[0] = anyUnit(sequence, random);
  sequence.replace(at, 1, spare, 0, 1);
};

const insertUnits: Change = (sequence, at, { random }) => {
  const count = random.length(16);
  for (let index = 0; index < count; index++) spare[index] = anyUnit(sequence, random);
  sequence.replace(at, 0, spare, 0, count);
};

const remove: Change = (sequence, at, { random }) => sequence.replace(at, random.length(sequence.length), spare, 0, 0);

const nudge: Change = ({ units }, at, { random }) => {
  if (random.oneIn(2)) units[at]! ^= 1 << random.below(8);
  else units[at] = Math.abs(units[at]! + random.below(17) - 8);
};

const repeatPiece: Change = (sequence, at, { random }) => {
  const from = random.oneIn(2) ? at : random.below(sequence.length);
  const size = Math.min(random.length(spare.length), sequence.length - from);
  const count = Math.min(size * (random.oneIn(4) ? random.length(spare.length) : 1), spare.length);
  for (let index = 0; index < count; index++) spare[index] = sequence.units[from + (index % size)]!;
  put(sequence, at, random, spare, 0, count);
};

const splice: Change = (sequence, at, { random, partner }) => {
  const from = random.oneIn(2) ? Math.min(at, partner.length) : random.below(partner.length);
  const rest = partner.length - from;
  if (random.oneIn(3)) sequence.replace(at, Infinity, partner, from);
  else put(sequence, at, random, partner, from, Math.min(random.length(rest), rest));
};

const putWord: Change = (sequence, at, { random, words }) => {
  const edges = sequence.isText && random.oneIn(3) ? edgeCharacters : edgeWords;
  const word = random.pick(words.length > 0 && !random.oneIn(3) ? words : edges);
  if (random.oneIn(4)) sequence.replace(at, random.length(sequence.length), word);
  else put(sequence, at, random, word);
};

const changes = [
  setUnit,
  setUnit,
  setUnit,
  insertUnits,
  insertUnits,
  remove,
  remove,
  nudge,
  nudge,
  repeatPiece,
  splice,
  putWord,
];

export function changeBlindly(sequence: Sequence, material: Material): void {
  const { random } = material;
  random.pick(changes)(sequence, random.below(sequence.length + 1), material);
}
