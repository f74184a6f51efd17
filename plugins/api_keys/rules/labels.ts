import { invalid } from "../../../runtime/plugin-kit.js";
import type { UpdateKeyRequest } from "../../../schema/generated/keys.js";
import { type KeyRow, toJson } from "./key-row.js";

const LARGEST_METADATA_BYTES = 4096;

function metadataJson(metadata: UpdateKeyRequest["metadata"]): string | null {
  try {
    return toJson(metadata);
  } catch {
    throw invalid('"metadata" cannot be written as JSON. Remove any cycle, BigInt or very deep nesting.');
  }
}

/** The columns of the fields that describe a key, and have no say in what it may do. */
export function labelColumns({ name, description, tags, metadata }: UpdateKeyRequest): Partial<KeyRow> {
  const columns: Partial<KeyRow> = {};
  if (name !== undefined) columns.name = name.trim();
  if (description !== undefined) columns.description = description;
  if (tags !== undefined) columns.tags = tags?.length ? toJson([...new Set(tags)]) : null;
  if (metadata !== undefined) columns.metadata = metadataJson(metadata);
  if (Buffer.byteLength(columns.metadata ?? "") > LARGEST_METADATA_BYTES) {
    throw invalid('"metadata" is over 4 KiB as JSON. Keep less in it.');
  }
  return columns;
}
