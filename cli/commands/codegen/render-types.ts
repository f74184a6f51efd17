import type { Entity, FieldType } from "../../../runtime/entities/entity.js";
import type { AppSummary } from "./inspect-app.js";

const TYPESCRIPT_TYPES: Record<FieldType, string> = {
  string: "string",
  richtext: "string",
  datetime: "string",
  id: "string",
  int: "number",
  float: "number",
  bool: "boolean",
};

/** A declaration file that gives the app's functions the types of its rows and scopes. */
export function renderTypes({ model, scopes }: AppSummary): string {
  return [
    "// Written by `pylon-keys codegen`. Run it again instead of editing this file.",
    'import "pylon-api-keys/functions";',
    "",
    'declare module "pylon-api-keys/functions" {',
    "  interface Entities {",
    ...[...model.entities.values()].flatMap(renderEntity),
    "  }",
    "",
    "  interface Scopes {",
    ...scopes.map((scope) => `    ${JSON.stringify(scope)}: true;`),
    "  }",
    "}",
    "",
  ].join("\n");
}

function renderEntity(entity: Entity): string[] {
  // A row that the host makes may leave any field null, even one that the app requires.
  const builtIn = entity.protection !== undefined;
  const fields = [...entity.fields.values()]
    .filter(({ secret }) => !secret)
    .map(
      ({ name, type, required }) => `      ${name}: ${TYPESCRIPT_TYPES[type]}${required && !builtIn ? "" : " | null"};`,
    );
  return [`    ${entity.name}: {`, "      id: string;", ...fields, "    };"];
}
