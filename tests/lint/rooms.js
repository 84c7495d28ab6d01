// Which room may import which. docs/architecture.md says what each is for.
const ground = ["runtime/protocol", "runtime/host"];
const inBinary = ["runtime/supervisor", "runtime/dialects/*", "runtime/harness", "runtime/loader", ...ground];

const mayImport = {
  cli: ["compiler", "runtime/supervisor", ...ground],
  compiler: ground,
  "runtime/main.ts": ["runtime/entry.ts"],
  "runtime/compat-main.ts": ["runtime/entry.ts", "runtime/compat-edition.ts", ...inBinary],
  "runtime/resident-main.ts": ["runtime/entry.ts", "runtime/compat-edition.ts", ...inBinary],
  "runtime/extended-main.ts": ["runtime/entry.ts", "runtime/extras.ts", ...ground],
  "runtime/extended-compat-main.ts": ["runtime/compat-main.ts", "runtime/extras.ts", ...ground],
  "runtime/executable-main.ts": ["runtime/executable", "runtime/supervisor", ...ground],
  "runtime/executable": ["runtime/supervisor", ...ground],
  "runtime/extras.ts": ["runtime/entry.ts", ...inBinary],
  "runtime/compat-edition.ts": ["runtime/entry.ts", ...inBinary],
  "runtime/entry.ts": inBinary,
  "runtime/supervisor": ground,
  "runtime/dialects/*": ["runtime/testing.cjs", "runtime/harness", "runtime/loader", ...ground],
  "runtime/harness": ["runtime/loader", ...ground],
  "runtime/loader": ground,
  "runtime/protocol": ["runtime/host"],
  "runtime/host": [],
};

/** Each dialect is a room of its own. Paths are from the top of the repository. */
function roomOf(path) {
  return /^(runtime\/dialects\/[^/]+|runtime\/[^/]+|[^/]+)/.exec(path)[0];
}

/** Says what is wrong with an import, if anything is. */
export function trespass(importer, imported) {
  const from = roomOf(importer);
  const to = roomOf(imported);
  if (from === to) return undefined;
  const kindOf = (room) => room.replace(/(?<=dialects\/).*/, "*");
  const allowed = mayImport[kindOf(from)];
  if (!allowed) return `${from} is not a room: move the file, or add the room to tests/lint/rooms.js`;
  return allowed.includes(kindOf(to)) ? undefined : `${from} may not import ${to}`;
}
