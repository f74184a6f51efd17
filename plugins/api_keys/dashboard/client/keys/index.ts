export { KeysApi } from "./api.js";
export { holds, isBuiltIn, withoutRow } from "./common/scopes.js";
export { KeyPage } from "./detail/key-page.js";
export { CreateKey } from "./form/create-key.js";
export { KeyList } from "./list/key-list.js";
export { type SampleRequest, type Shell, ShellContext } from "./shell.js";
