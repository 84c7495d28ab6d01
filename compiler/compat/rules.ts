// How another runner would find and compile a project's modules, where that differs from our way.
import { respellingBelow, withSlashes } from "../../runtime/host/paths.ts";
import { rootMark } from "../../runtime/protocol/parts.ts";
import type { CompileOptions, CompileRules, EmitOptions, JestTransformer } from "../compile/options.ts";
import type { ResolveRules } from "../resolve/rules.ts";
import type { PipelineName, Question } from "./probe/messages.ts";

/** It is JSON, in which `rootMark` stands for the project root. */
export interface Rules extends ResolveRules, CompileRules {
  /** The runner's, in place of the flag's or the nearest. */
  tsconfig?: string;
  /** Whether the project's declaration files are checked too, unless that tsconfig says not to. */
  checksDeclarations?: boolean;
  /** Whether the runner's own transformer reports type errors, so that our check would only repeat or contradict it. */
  checksOwnTypes?: boolean;
  /** The format that the runner gives to a project's module, by the format that we would give it. */
  formats?: Partial<Record<CompileOptions["format"], CompileOptions["format"]>>;
  /** These override the tsconfig's. */
  emit?: EmitOptions;
  /** Whether a whole TypeScript program must leave the import statements, for a later step to convert. */
  keepsImports?: boolean;
  /** Whether a test that compares the text of a function expects it as Deno prints it. */
  printsAsDeno?: boolean;
  /** Whether an import must give a file's whole name, and the type of a JSON file, as Deno asks. */
  importsStrictly?: boolean;
  /** What the runner leaves to Node itself: every module, or `require` and the dependencies that it does not inline. */
  nodeLoads?: "all" | "external";
  /** Whether a missing module fails only once it is loaded, because a mock may stand in for it. */
  allowsMissingModules?: boolean;
  /** Whether a module fails as it loads if any import is missing, even one that is mocked or never reached. */
  needsAllImports?: boolean;
  /** Set if the runner has `__mocks__` folders. It lists those that hold mocks of packages. */
  mockFolders?: string[];
  /** Whether a package's mock there is used without being asked for, or any module's. */
  mocksUnasked?: "packages" | "all";
  /** What a package of the runner's names and is not to be linked, each as a regular expression. */
  unlinked?: { importer: string; specifier: string };
  /** Set for the modules that Jest's own loader would run. */
  jestFiles?: JestFileRules;
  /** The runner's own way to find and make modules, for those that we do not. */
  pipeline?: VitePipelineRules | JestPipelineRules;
}

interface PipelineRules {
  question: Question;
  name: PipelineName;
}

export interface VitePipelineRules extends PipelineRules {
  kind: "vite";
  /** Otherwise our compiler takes the project's JavaScript, TypeScript and JSON. */
  takesPlainCode: boolean;
}

export interface JestFileRules {
  /** A file goes to the first whose expression its path matches, unless that matches one of `ignored`. */
  transforms: [pattern: string, transformer: JestTransformer][];
  ignored: string[];
  loadsEsModules: boolean;
  esModuleExtensions: string[];
  /** Whether Node itself loads a file that no transformer takes, as for a global setup. */
  leavesRestToNode?: boolean;
}

export interface JestPipelineRules extends PipelineRules {
  kind: "jest";
  files: JestFileRules;
  /** Whose imports Jest resolves. Our resolver takes the others, by the rules beside these. */
  resolves: "all" | "own" | "none";
}

/** Whether the runner's own plugins or transformers make all of the project's code. */
export function isCompiledByRunner(rules: Rules | undefined): boolean {
  const pipeline = rules?.pipeline;
  return pipeline !== undefined && (pipeline.kind === "jest" || pipeline.takesPlainCode);
}

export function withoutRoot<Value>(value: Value, root: string): Value {
  // On Windows, Jest writes backslashes and Vitest slashes.
  const json = JSON.stringify(value, respellingBelow(root, withSlashes));
  const escaped = JSON.stringify(withSlashes(root)).slice(1, -1);
  const isWholeName = (after: string | undefined): boolean => !/[\w.-]/.test(after ?? "");
  const text = json?.replaceAll(escaped, (found, at: number, whole: string) =>
    isWholeName(whole[at + found.length]) ? rootMark : found,
  );
  return text === undefined ? value : JSON.parse(text);
}
