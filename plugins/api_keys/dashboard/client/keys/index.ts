export { KeysApi } from "./api.js";
export { holds, isBuiltIn, withoutRow } from "./common/scopes.js";
export { type SampleRequest, type Shell, ShellContext } from "./shell.js";
export { keyIdIn, keyLinks, keyViewAt } from "./views.js";
