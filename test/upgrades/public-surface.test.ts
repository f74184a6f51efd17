// A line that leaves one of these snapshots is a break for somebody's program.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";
import { ERROR_STATUS } from "../../schema/error-codes.js";
import { startApp } from "../support/app.js";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const snapshotOf = (lines, name) => expect(`${lines.sort().join("\n")}\n`).toMatchFileSnapshot(`snapshots/${name}.txt`);

test("the exports of every subpath, with the members of their interfaces", async () => {
  const { exports } = JSON.parse(readFileSync(inProject("package.json"), "utf8"));
  const entries = Object.entries(exports).filter(([, target]) => target.types);
  const options = { module: ts.ModuleKind.NodeNext, types: [], skipLibCheck: true };
  const program = ts.createProgram(
    entries.map(([, { types }]) => inProject(types)),
    options,
  );
  const checker = program.getTypeChecker();
  const lines = entries.flatMap(([subpath, { types }]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(inProject(types)));
    return checker.getExportsOfModule(module).flatMap((symbol) => {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      const members =
        target.flags & ts.SymbolFlags.Interface ? checker.getDeclaredTypeOfSymbol(target).getProperties() : [];
      const name = `${subpath} ${target.flags & ts.SymbolFlags.Value ? "value" : "type"} ${symbol.name}`;
      return [
        name,
        ...members.filter((member) => !member.name.startsWith("__@")).map((member) => `${name}.${member.name}`),
      ];
    });
  });
  await snapshotOf(lines, "exports");
});

test("the route table", async () => {
  const { app } = await startApp();
  await snapshotOf(
    app.routes.map(({ method, path, access }) => `${path} ${method} ${access}`),
    "routes",
  );
});

test("the error codes", async () => {
  await snapshotOf(
    Object.entries(ERROR_STATUS).map((entry) => entry.join(" ")),
    "error-codes",
  );
});
