// Writes small graphs of modules at random. A graph takes its names from a short list, so that they often collide.
// Every value is a function that says where it was made, and the code logs what it finds under each name.
import fc from "fast-check";

const minified = ["t", "e", "f", "n", "$", "_", "t$1"];
const contextual = ["async", "of", "from", "as", "name"];
/** What Rollup, TypeScript and our own wrappers call their variables, or once did. */
const ofFormats = ["setter", "System", "default$", "$import0", "$export$", "$from$", "$link$", "_interopDefault"];
/** CommonJS itself needs these, so TypeScript does not convert a module that declares one. */
const ofCommonJs = ["exports", "module", "require", "__dirname", "Object", "Promise", "Symbol"];

/** The globals that generated code uses. `observe` gives the log of one graph. */
export const observer = `
const show = (value) => {
  if (Array.isArray(value)) return "[" + value.map(show) + "]";
  if (typeof value === "object") return "an object";
  if (typeof value !== "function") return String(value);
  return value.id ?? show(value());
};
async function observe(load) {
  const [log, later, changes] = [[], [], []];
  Object.assign(globalThis, { LATER: (step) => later.push(step), CHANGE: (step) => changes.push(step) });
  globalThis.MAKE = (id) => function () { "use strict"; return [id, typeof this]; };
  globalThis.SEE = (id, read) => {
    try { log.push(id + " " + show(read())); } catch (error) { log.push(id + " " + error.name); }
  };
  await load().catch((error) => log.push("cannot load: " + error));
  for (const step of [...later, ...changes.flatMap((change) => [change, ...later])]) SEE("step", step);
  return log;
}`;

/**
 * Gives each graph as its modules' texts, of which the first imports the others. `dialect` is "module", "script", or
 * for ES modules that mean the same as CommonJS "convertible". With `forTsc`, TypeScript can convert them.
 */
export function randomGraphs({ seed, count, ...options }) {
  const numbers = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed, numRuns: count });
  return numbers.map((stream) => new GraphWriter(stream, options).write());
}

class GraphWriter {
  #ids = 0;

  constructor(numbers, { dialect, forTsc }) {
    this.numbers = numbers;
    this.dialect = dialect;
    this.forTsc = forTsc;
    const awkward = [...contextual, ...ofFormats, ...(forTsc || dialect === "script" ? [] : ofCommonJs)];
    const awkwardCount = this.below(4);
    this.names = [...this.some(minified, 7 - awkwardCount), ...this.some(awkward, awkwardCount)];
    this.exportsOf = [0, 1, 2].map(() => this.some([...this.names, "default"], 3));
  }

  below(limit) {
    return this.numbers.next().value % limit;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  some(choices, count) {
    const left = [...choices];
    return Array.from({ length: count }, () => left.splice(this.below(left.length), 1)[0]);
  }

  id() {
    return `"v${this.#ids++}"`;
  }

  value() {
    return `MAKE(${this.id()})`;
  }

  write() {
    return this.exportsOf.map((_, index) => new ModuleWriter(this, index).write());
  }
}

class ModuleWriter {
  links = [];
  statements = [];
  /** The expressions that lead to a variable of the top level. */
  reads = [];

  constructor(graph, index) {
    this.graph = graph;
    this.index = index;
    this.isModule = graph.dialect === "module";
    this.isScript = graph.dialect === "script";
    this.unused = graph.some(graph.names, graph.names.length);
    // Half of the modules do without what keeps one from Rollup, so that its system format is tested too.
    this.isPlain = graph.below(2) === 0;
  }

  write() {
    const { graph, index } = this;
    const later = [...graph.exportsOf.keys()].filter((other) => other > index);
    for (const other of later) this.links.push(this.isScript ? `require("./${other}.js")` : `import "./${other}.js"`);
    const undeclared = graph.exportsOf[index].filter((name) => !this.exportsInPlace(name));
    for (const name of undeclared) this.exportFromElsewhere(name, later);
    while (this.unused.length > 1) this.addImport(graph.pick(this.isModule ? [0, 1, 2] : [...later, undefined]));
    for (let count = 0; count < 4; count++) this.addProbe();
    this.statements.push(...graph.some(this.extras(), 2));
    if (this.isModule && this.isPlain) this.statements.push(this.see("typeof import.meta.url"));
    return this.joined([...this.links, ...this.statements]);
  }

  joined(statements) {
    const withSemicolon = (text) => (/^[[(`]/.test(text) ? `;${text}` : text);
    const layout = this.graph.pick([";\n", ";\n", ";", "\n"]);
    return `${statements.map(withSemicolon).join(layout)}\n`;
  }

  takeName(wanted) {
    const [name] = this.unused.splice(Math.max(0, this.unused.indexOf(wanted)), 1);
    return name;
  }

  /** Declares an export under its own name, if it chooses to. */
  exportsInPlace(name) {
    const { graph } = this;
    if (this.isScript || graph.below(4) === 0) return false;
    if (name === "default") {
      const id = graph.id();
      const forms = [`function /* ( */ () { return ${id} }`, `class { static id = ${id} }`, `(() => ${id})`];
      this.statements.push(
        `export /* default */ default ${graph.pick([graph.value(), ...(this.isPlain ? [] : forms)])}`,
      );
    } else {
      this.declare(this.takeName(name), "export ");
    }
    return true;
  }

  exportFromElsewhere(name, later) {
    const { graph } = this;
    const passesOn = later.length > 0 && !this.isScript && !this.isPlain && graph.below(2) === 0;
    if (passesOn) {
      const from = graph.pick(later);
      this.links.push(`export { ${graph.pick(graph.exportsOf[from])} as ${name} } from "./${from}.js"`);
      if (graph.below(2) === 0) this.links.push(`export * from "./${from}.js"`);
      return;
    }
    const local = this.takeName();
    this.declare(local, "");
    this.statements.push(this.isScript ? `exports.${name} = ${local}` : `export { ${local} as ${name} }`);
  }

  declare(name, prefix) {
    const { graph } = this;
    const [id, value] = [graph.id(), graph.value()];
    const constants = [
      `const ${name} = ${value}`,
      `const { k: [${name} = ${value}] } = { k: [] }`,
      `const ${name} = () => ${id}`,
      `function ${name}() { return ${id} }`,
      `class ${name} { static id = ${id} }`,
    ];
    const variables = [`let ${name} = ${value}`, `var ${name} = ${value}`, `let [, ${name}] = [0, ${value}]`];
    const inBlocks = [`{ var ${name} = ${value} }`, `for (var ${name} of [${value}]);`];
    const form = graph.pick([
      ...constants,
      ...variables,
      ...(prefix || this.isPlain || !this.isModule ? [] : inBlocks),
    ]);
    this.statements.push(prefix + form);
    this.reads.push(name);
    if (!constants.includes(form)) this.statements.push(`CHANGE(() => { ${this.assignment(name)} })`);
  }

  assignment(name) {
    const value = this.graph.value();
    const plain = [`${name} = ${value}`, `${name} &&= ${value}`, `[${name}] = [${value}]`];
    const inPattern = `({ ${name} = ${value} } = { __proto__: null })`;
    const counting = [`${name} = 1n; ${name}++`, `${name} = "1"; SEE("old", () => ${name}++)`];
    const inLoop = `for ((${name}) of [${value}]);`;
    if (this.graph.forTsc) return this.graph.pick([...plain, ...counting]);
    return this.graph.pick([...plain, inPattern, ...(this.isPlain ? [] : [inLoop, ...counting])]);
  }

  addImport(from) {
    const { graph } = this;
    if (from === undefined) return this.declare(this.takeName(), "");
    const name = graph.pick(graph.exportsOf[from]);
    const local = this.takeName(this.isPlain ? name : undefined);
    const source = `"./${from}.js"`;
    const needsRenaming = name !== "default" && name !== local;
    if (graph.below(4) === 0 || (this.isPlain && needsRenaming)) {
      this.links.push(this.isScript ? `const ${local} = require(${source})` : `import * as ${local} from ${source}`);
      this.statements.push(`LATER(() => [${this.see(`${local}.${name}`)}, ${this.see(`${local}["${name}"]`)}])`);
      return;
    }
    const clause = name === "default" ? local : `{ ${name} as ${local} }`;
    this.links.push(
      this.isScript ? `const { ${name}: ${local} } = require(${source})` : `import ${clause} from ${source}`,
    );
    this.reads.push(local);
    if (this.isModule && !this.isPlain && graph.below(4) === 0)
      this.statements.push(`CHANGE(() => { ${this.assignment(local)} })`);
  }

  see(expression) {
    return `SEE(${this.graph.id()}, () => ${expression})`;
  }

  /** Statements that use a name in one of the ways that a compiler could mistake. */
  use(name) {
    const expressions = [
      `${name}`,
      `[...${name}()]`,
      `[...\n${name}(), ${name}.call(1)]`,
      `${name}?.()`,
      `({ ${name}: 1 })?.${name}`,
      `({ ${name} }).${name}`,
      `({ ${name}() { return ${name} } }).${name}()`,
      `${name}\`a\${${name}}\``,
      `\`\${typeof ${name}} ...${name} .${name}\``,
      `new (class { ${name} = ${name} })().${name}`,
      `(({ ${name}: k = ${name} }) => k)({ __proto__: null })`,
      `[1., ${name}]`,
      ...(this.isModule ? [`${name}.name`] : []),
    ];
    const seen = this.see(this.graph.pick(expressions));
    return this.graph.pick([
      seen,
      seen,
      `${name}: for (;;) { ${seen}; break ${name} }`,
      `SEE("line", () => { 0\n${name}()\n})`,
    ]);
  }

  /** Puts code where a name means something else, or only seems to. */
  shadowing(name, code) {
    const { graph } = this;
    const [id, value] = [graph.id(), graph.value()];
    const outer = this.reads.includes(name) ? name : 0;
    return graph.pick([
      code,
      `{ let ${name} = ${value}; ${code}; ${name} = ${graph.value()}; ${this.use(name)} }`,
      `{ { const ${name} = ${value}; ${this.use(name)} } ${code} }`,
      `{ function ${name}() { return ${id} } ${code} }`,
      `{ class ${name} { static id = ${id} } ${code} }`,
      `void ((${name}) => { ${code} })(${value})`,
      `void ((...[{ ${name} = ${value} }]) => { ${code} })({ __proto__: null })`,
      `void (function () { ${code}; if (0) { var ${name} } })()`,
      `void (function (k = ${outer}) { var ${name} = ${value}; ${this.see("k")}; ${code} })()`,
      `void (function ${name}(k) { if (k !== 7) return ${id}; ${code} })(7)`,
      `void class ${name} { static id = ${id}; static { ${code} } }`,
      `void class { static { var ${name} = ${value}; ${code} } }`,
      `try { throw ${value} } catch (${name}) { ${code} }`,
      `try { throw [${value}] } catch ([${name}]) { ${code} }`,
      `for (const ${name} of [${value}]) { ${code} }`,
      `for (let ${name} = ${value}, k = 1; k--; ) { ${code} }`,
      `switch (0) { default: let ${name} = ${value}; ${code} }`,
    ]);
  }

  addProbe() {
    const { graph } = this;
    const anyName = () => graph.pick(this.reads.length > 0 ? this.reads : ["MAKE"]);
    const shadowed = () => graph.pick([anyName(), graph.pick(graph.names)].filter((name) => name !== "MAKE"));
    const uses = `${this.use(anyName())}; ${this.use(anyName())}`;
    const probe = `() => { ${this.shadowing(shadowed(), this.shadowing(shadowed(), uses))} }`;
    this.statements.push(`LATER(${probe})`);
    // In an ES module, a probe may also run too early, before a declaration or in a cycle.
    const place = this.isModule ? graph.below(this.statements.length) : this.statements.length;
    if (graph.below(2) === 0) this.statements.splice(place, 0, `SEE("early", ${probe})`);
  }

  extras() {
    const [name, other] = this.graph.some(this.graph.names, 2);
    const lookalikes = [
      `import { ${name} as ${other} } from './0.js'`,
      `export default (${name}) => typeof module; x.$imported$${name}; import.meta; import('./0.js')`,
      `exports('${name}', ${other}); execute: (async function () { //# sourceMappingURL=x`,
    ];
    const text = this.graph.pick(lookalikes);
    const anywhere = [
      this.see(`"${text}"`),
      this.see(`\`\n\n${text}\n\n\``),
      `/* ${text}\n\n*/ ${this.see(`({ import(k) { return k } }).import(1)`)}`,
      `LATER(() => void import("./2.js"))`,
    ];
    const free = ["module", "exports"].filter((word) => !this.graph.names.includes(word));
    const unplain = [
      this.see("[this, typeof import . meta]"),
      ...free.map((word) => this.see(`[typeof ${word}, import.meta && ${word}]`)),
      `LATER(() => ${this.see(`eval("${this.reads.at(-1)}")`)})`,
    ];
    return this.isModule && !this.isPlain ? [...anywhere, ...unplain] : anywhere;
  }
}
