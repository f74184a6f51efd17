import "./keys.css";

export { CreateKey } from "./create-key.js";
export { KeyList } from "./key-list.js";
export { KeyPage } from "./key-page.js";
