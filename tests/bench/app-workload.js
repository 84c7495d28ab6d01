// Writes a React application's suite, in which loading libraries and a DOM outweighs the tests. Every file needs
// isolation: each checks a module's state, and one in five mocks a module.

const widgets = ["Chip", "Alert", "Badge", "Avatar", "Paper"];
const icons = ["Check", "Save", "Plus", "Send", "Star"];
const matchers = 'import * as matchers from "@testing-library/jest-dom/matchers";\nexpect.extend(matchers);';
const swc = ["@swc/jest", { jsc: { transform: { react: { runtime: "automatic" } } } }];

/** `tools` is the object that has `mock`. */
const runners = {
  vitest: {
    tools: "vi",
    types: ["vitest/globals"],
    manifest: { type: "module", scripts: { test: "vitest run" }, devDependencies: { vitest: "*" } },
    files: {
      "src/setup.ts": 'import "@testing-library/jest-dom/vitest";',
      "vitest.config.ts":
        'export default { test: { globals: true, environment: "jsdom", setupFiles: ["./src/setup.ts"] } };',
    },
  },
  jest: {
    tools: "jest",
    types: ["jest"],
    manifest: { scripts: { test: "jest" }, devDependencies: { jest: "*" } },
    files: {
      "src/setup.ts": 'import "@testing-library/jest-dom";',
      "jest.config.json": JSON.stringify({
        testEnvironment: "jsdom",
        setupFilesAfterEnv: ["./src/setup.ts"],
        transform: { "\\.tsx?$": swc },
      }),
    },
  },
  rstest: {
    tools: "rs",
    manifest: { type: "module" },
    files: {
      "src/setup.ts": matchers,
      "rstest.config.ts": `export default {
        globals: true,
        testEnvironment: "jsdom",
        setupFiles: ["./src/setup.ts"],
        tools: { swc: ${JSON.stringify(swc[1])} },
      };`,
    },
  },
  bun: {
    tools: "vi",
    manifest: { type: "module" },
    files: {
      "bunfig.toml": '[test]\npreload = ["./src/window.ts", "./src/setup.ts"]',
      "src/window.ts": `import { JSDOM } from "jsdom";
        const { window } = new JSDOM("", { url: "http://localhost/", pretendToBeVisual: true });
        for (const name of Object.getOwnPropertyNames(window)) if (!(name in globalThis)) globalThis[name] = window[name];`,
      "src/setup.ts": `import { afterEach, expect } from "bun:test";
        import { cleanup } from "@testing-library/react";
        ${matchers}
        afterEach(cleanup);`,
    },
  },
};

const common = {
  "src/common/session.ts": "export const session = { saved: [] as string[] };",
  "src/common/rates.ts": "export function taxRate(): number {\n  return 0.2;\n}",
  "src/common/index.ts": ["Panel", "rates", "session"].map((name) => `export * from "./${name}";`).join("\n"),
  "src/common/Panel.tsx": `import { Card, CardContent, Typography } from "@mui/material";
import type { ReactNode } from "react";

export function Panel({ title, children }: { title: string; children: ReactNode }) {
  return (
    <Card>
      <CardContent>
        <Typography variant="h6">{title}</Typography>
        {children}
      </CardContent>
    </Card>
  );
}`,
};

function component(name, widget, icon, days) {
  return `import { Button, TextField, ${widget} } from "@mui/material";
import { addDays, format } from "date-fns";
import { ${icon} } from "lucide-react";
import { useState } from "react";
import { z } from "zod";
import { Panel, session, taxRate } from "../common";

const customer = z.string().min(2);

export function ${name}({ price }: { price: number }) {
  const [text, setText] = useState("");
  const [status, setStatus] = useState("new");
  const save = () => {
    const parsed = customer.safeParse(text);
    if (parsed.success) session.saved.push(parsed.data);
    setStatus(parsed.success ? "saved" : "too short");
  };
  return (
    <Panel title="${name}">
      <${widget} />
      <p>total {price * (1 + taxRate())}</p>
      <p>due {format(addDays(new Date(2030, 0, 1), ${days}), "yyyy-MM-dd")}</p>
      <TextField label="customer" value={text} onChange={(event) => setText(event.target.value)} />
      <Button startIcon={<${icon} />} onClick={save}>save</Button>
      <output>{status}</output>
    </Panel>
  );
}`;
}

function testFile(name, tools, isMocked) {
  return `import { fireEvent, render, screen } from "@testing-library/react";
import { session } from "../common";
import { ${name} } from "./${name}";
${isMocked ? `\n${tools}.mock("../common/rates", () => ({ taxRate: () => 0.5 }));\n` : ""}
describe("${name}", () => {
  it("shows the total and the date", () => {
    render(<${name} price={100} />);
    expect(screen.getByText("total ${isMocked ? 150 : 120}")).toBeInTheDocument();
    expect(screen.getByText(/^due 2030-/)).toBeInTheDocument();
  });
  it("refuses a short name", () => {
    render(<${name} price={1} />);
    fireEvent.click(screen.getByText("save"));
    expect(screen.getByText("too short")).toBeInTheDocument();
  });
  it("saves one customer", () => {
    render(<${name} price={1} />);
    fireEvent.change(screen.getByLabelText("customer"), { target: { value: "${name}" } });
    fireEvent.click(screen.getByText("save"));
    expect(session.saved).toEqual(["${name}"]);
  });
});`;
}

/** Each feature is a folder of five components, with a test file for each. */
export function appProject(runner, features = 8) {
  const { tools, types, manifest, files } = runners[runner];
  const compilerOptions = {
    strict: true,
    target: "es2022",
    module: "preserve",
    moduleResolution: "bundler",
    jsx: "react-jsx",
    skipLibCheck: true,
    noEmit: true,
    types,
  };
  const project = {
    ...common,
    ...files,
    "package.json": JSON.stringify({ name: "app", ...manifest }),
    "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }),
  };
  for (let feature = 0; feature < features; feature++) {
    for (const [index, widget] of widgets.entries()) {
      const name = `Order${feature}x${index}`;
      project[`src/feature${feature}/${name}.tsx`] = component(name, widget, icons[feature % icons.length], index);
      project[`src/feature${feature}/${name}.test.tsx`] = testFile(name, tools, index === widgets.length - 1);
    }
  }
  return project;
}
