import type { VNode } from "preact";
import { Icon } from "./icon.js";

export function Logo(): VNode {
  return (
    <span class="logo">
      <Icon name="key" />
    </span>
  );
}
