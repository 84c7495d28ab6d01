// The files with which a project of the oracle records what it has done, and in which order.

/** `marker(name)` gives a function that adds a line to the list of that name. */
export const marks = {
  "mark.cjs": `const { appendFileSync } = require("node:fs");
const folder = process.env.MARKS;
exports.marker = (name) => (text) => appendFileSync(folder + "/" + name, text + "\\n");
`,
  "mark.d.cts": "export function marker(name: string): (text: unknown) => void;\n",
};
