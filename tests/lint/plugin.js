// oxlint rules for the shape of the project. Its own rule against circles does not see a lazy import.
import { relative, sep } from "node:path";
import { chainBetween, importVisitor } from "./imports.js";
import { trespass } from "./rooms.js";

/** An ES module can import CommonJS, which can require an ES module, so these two need each other. */
const honestPair = ["runtime/loader/import.ts", "runtime/loader/require.ts"];

/** Makes a rule of a function that says what is wrong with an import. It gets a way to shorten paths too. */
function ruleFrom(findFault) {
  return {
    create(context) {
      const shorten = (path) => relative(context.cwd, path).replaceAll(sep, "/");
      return importVisitor(context.filename, (node, imported) => {
        const message = findFault(context.filename, imported, shorten);
        if (message) context.report({ node, message });
      });
    },
  };
}

function findTrespass(importer, imported, shorten) {
  return trespass(shorten(importer), shorten(imported));
}

function findCircle(importer, imported, shorten) {
  const chain = chainBetween(imported, importer)?.map(shorten);
  if (!chain || chain.every((path) => honestPair.includes(path))) return undefined;
  return `this import closes a circle: ${[shorten(importer), ...chain].join(" → ")}`;
}

export default { meta: { name: "tsgo" }, rules: { rooms: ruleFrom(findTrespass), "no-circle": ruleFrom(findCircle) } };
