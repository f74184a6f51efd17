import { schemas as gateway } from "../../../schema/generated/gateway.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { Schema } from "../../../schema/schema.js";
import { keyHeaderNames } from "../verify/key-headers.js";

export function describeKeys(config: KeysConfig): {
  schemas: Record<string, Schema>;
  securitySchemes: Record<string, object>;
} {
  const inHeaders = keyHeaderNames(config).map((name, position) => [
    `apiKeyHeader${position === 0 ? "" : position + 1}`,
    { type: "apiKey", in: "header", name, description: "An API key, in a header of its own." },
  ]);
  const apiKey = { type: "http", scheme: "bearer", description: "An API key, from POST /api/keys." };
  return { schemas: { ...schemas, ...gateway }, securitySchemes: { apiKey, ...Object.fromEntries(inHeaders) } };
}
