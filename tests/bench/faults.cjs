// Planted faults, each of another kind, for the benchmark of fuzzing. Each function takes a Buffer.
const planted = () => {
  throw new Error("planted fault");
};

exports.NestedBytes = (data) => {
  if (data[0] === 0x46)
    if (data[1] === 0x55)
      if (data[2] === 0x5a) if (data[3] === 0x5a) if (data[4] === 0x21) if (data[5] === 0x07) planted();
};

exports.MagicString = (data) => {
  const [, value] = data.toString("latin1").split("=");
  if (value === "correct horse battery") planted();
};

exports.Constant32 = (data) => {
  if (data.length >= 12 && data.readUInt32LE(8) === 0x5eedc0de) planted();
};

exports.LengthField = (data) => {
  if (data.length < 4 || data[0] !== 0x7e) return;
  const length = data.readUInt16BE(1);
  if (length >= 40 && data.length === length + 4 && data[length + 3] === 0x7f) planted();
};

exports.StateMachine = (data) => {
  let state = 0;
  for (const event of data) {
    if (state === 0 && event === 0x6f) state = 1;
    else if (state === 1 && event === 0x61) state = 2;
    else if (state === 2 && event === 0x77) state = 3;
    else if (state === 3 && event === 0x63) state = 4;
    else if (state === 4 && event === 0x72) state = 5;
    else if (state === 5 && event === 0x61) state = 6;
    else if (state === 6 && event === 0x77) planted();
    else state = 0;
  }
};

exports.Checksum = (data) => {
  if (data.length < 10) return;
  let sum = 0;
  for (const byte of data.subarray(2)) sum = (sum * 31 + byte) & 0xffff;
  if (data.readUInt16BE(0) === sum && data[2] === 0x42) planted();
};

exports.LetterByLetter = (data) => {
  const signature = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a, 0x49, 0x48, 0x44, 0x52];
  for (let index = 0; index < signature.length; index++) if (data[index] !== signature[index]) return;
  planted();
};

exports.Keywords = (data) => {
  const [verb, noun] = data.toString("latin1").split(" ");
  switch (verb) {
    case "select":
    case "insert":
      return;
    case "drop":
      if (noun?.startsWith("table")) planted();
  }
};

exports.DecimalNumber = (data) => {
  if (Number.parseInt(data.toString("latin1"), 10) === 8675309) planted();
};

exports.DeepNesting = (data) => {
  let at = 0;
  const parse = (depth) => {
    if (depth > 24) planted();
    while (data[at] === 0x5b) {
      at++;
      parse(depth + 1);
    }
    if (data[at] === 0x5d) at++;
  };
  parse(0);
};

/** Has no fault. It reads comma-separated values, to measure executions a second. */
exports.Sound = (data) => {
  const rows = [[""]];
  let isQuoted = false;
  for (const character of data.toString("latin1")) {
    const row = rows.at(-1);
    if (character === '"') isQuoted = !isQuoted;
    else if (character === "," && !isQuoted) row.push("");
    else if (character === "\n" && !isQuoted) rows.push([""]);
    else row[row.length - 1] += character;
  }
  return rows.length;
};
