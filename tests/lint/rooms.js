// Which room may import which. docs/architecture.md says what each is for.
const ground = ["runtime/protocol", "runtime/host"];
const inBinary = ["runtime/supervisor", "runtime/dialects/*", "runtime/harness", "runtime/loader", ...ground];

/** From the top down. A room imports only from the floors below its own. */
const compilerFloors = [
  ["build"],
  ["ship"],
  ["link"],
  ["graph"],
  ["compat"],
  ["check"],
  ["compile"],
  ["scan"],
  ["resolve", "syntax"],
  ["project"],
  ["cache", "tools.ts"],
  ["disk"],
  ["diagnostic.ts", "installation.ts"],
  ["util"],
];
const cliFloors = [
  ["main.ts", "start.ts"],
  ["command-line.ts"],
  ["commands"],
  ["watch", "compare", "build"],
  ["run"],
  ["results", "select"],
  ["options"],
  ["delegate", "executable", "launchers", "remote", "report", "saved"],
  ["coverage"],
  ["process"],
  ["flags.ts", "terminal"],
];

/** Gives each room of a folder what it may import: the rooms below it, and `elsewhere`. */
function roomsOf(folder, floors, elsewhere) {
  const pathsOf = (names) => names.map((name) => `${folder}/${name}`);
  const rules = floors.flatMap((names, floor) => {
    const below = pathsOf(floors.slice(floor + 1).flat());
    return pathsOf(names).map((room) => [room, [...below, ...elsewhere]]);
  });
  return Object.fromEntries(rules);
}

const compilerRooms = roomsOf("compiler", compilerFloors, ground);

const mayImport = {
  ...roomsOf("cli", cliFloors, [...Object.keys(compilerRooms), "runtime/supervisor", ...ground]),
  ...compilerRooms,
  // A probe notes what it reads with the tracker that tests have.
  "compiler/compat": [...compilerRooms["compiler/compat"], "runtime/harness"],
  "runtime/main.ts": ["runtime/entry.ts"],
  "runtime/compat-main.ts": ["runtime/entry.ts", "runtime/compat-edition.ts", ...inBinary],
  "runtime/reusable-main.ts": ["runtime/entry.ts", "runtime/compat-edition.ts", ...inBinary],
  "runtime/extended-main.ts": ["runtime/entry.ts", "runtime/extras.ts", ...ground],
  "runtime/extended-compat-main.ts": ["runtime/compat-main.ts", "runtime/extras.ts", ...ground],
  "runtime/shared-main.ts": ground,
  "runtime/suite-main.ts": ["runtime/supervisor", ...ground],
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
  return /^(runtime\/dialects\/[^/]+|(cli|compiler|runtime)\/[^/]+|[^/]+)/.exec(path)[0];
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
