// Packages with a barrel, which say that they have no side effects.

const fillers = Array.from({ length: 24 }, (_, index) => `filler${index}`);

const formats = {
  module: {
    imports: (name, from) => `import { ${name} } from "${from}";`,
    exports: (name, value) => `export const ${name} = ${value};`,
    passesOn: (name) => `export * from "./${name}.js";`,
  },
  commonjs: {
    imports: (name, from) => `const { ${name} } = require("${from}");`,
    exports: (name, value) => `exports.${name} = ${value};`,
    passesOn: (name) => `exports.${name} = require("./${name}.js").${name};`,
  },
};

/** `modules` has, by name, the one export of each and what goes before it. `from` names what it imports. */
export function barrelPackage(name, type, modules) {
  const { imports, exports, passesOn } = formats[type];
  const all = { ...modules, ...Object.fromEntries(fillers.map((filler) => [filler, { value: "{}" }])) };
  const textOf = (exported, { from = {}, before = "", value = "{}" }) =>
    [...Object.entries(from).map(([local, path]) => imports(local, path)), before, exports(exported, value)].join("\n");
  const files = {
    "package.json": JSON.stringify({ name, type, sideEffects: false, main: "index.js" }),
    "index.js": Object.keys(all).map(passesOn).join("\n"),
    ...Object.fromEntries(
      Object.entries(all).map(([exported, module]) => [`${exported}.js`, textOf(exported, module)]),
    ),
  };
  return inPackage(name, files);
}

export function inPackage(name, files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`node_modules/${name}/${path}`, text]));
}
