// Syntax that our compiler could take, and that Jest's transformer for the file would not.
import type { Node, ParseResult } from "oxc-parser";
import { BuildError, positionAt } from "../diagnostic.ts";
import type { Features } from "../scan/features.ts";
import { walk } from "../syntax/tree.ts";
import { factoryFault } from "./jest-factories.ts";
import type { CompileOptions, JestTransformer } from "./options.ts";

const causes: Record<JestTransformer, string | undefined> = {
  "ts-jest": undefined,
  preset: undefined,
  none: 'Jest runs this file as plain JavaScript: name a transformer for it in "transform", or map it in "moduleNameMapper"',
  "babel-jest": "babel-jest takes only plain JavaScript until Babel is configured: add a preset, or use ts-jest",
  node: 'Jest only strips the types from this file: name a transformer for it in "transform"',
  other: "its transformer must give Jest plain JavaScript: check that transformer's configuration",
};

/** For a syntax error: why the file was read as plain JavaScript. */
export function hintFor({ jestTransformer }: CompileOptions): string | undefined {
  return jestTransformer && causes[jestTransformer];
}

export function refuseAsJest(parsed: ParseResult, text: string, features: Features, options: CompileOptions): void {
  const { jestTransformer, emit } = options;
  if (jestTransformer === "preset") return;
  const refuse = (node: Node, message: string): never => {
    throw new BuildError({ ...positionAt(text, node.start), fault: "syntax", message });
  };
  const fault =
    jestTransformer === "babel-jest" ? factoryFault(parsed.program, text, options.format === "module") : undefined;
  if (fault) refuse(fault.node, fault.message);
  if (!features.needsLowering && !features.hasDecorators) return;
  walk(parsed.program, (node) => {
    const isJsx = node.type === "JSXElement" || node.type === "JSXFragment";
    if (jestTransformer !== "ts-jest") {
      const name = isJsx ? "JSX" : node.type === "Decorator" && "a decorator";
      if (name) refuse(node, `syntax error: ${name}\n${hintFor(options)}`);
    } else if (isJsx && !/^react(-jsx(dev)?)?$/i.test(emit.jsx ?? "")) {
      refuse(
        node,
        'ts-jest leaves this JSX as it is, and Jest cannot run it: set "jsx" to "react-jsx" in its tsconfig',
      );
    }
  });
}
