import type { VNode } from "preact";
import { Icon } from "../ui/index.js";

export function Logo(): VNode {
  return (
    <span class="logo">
      <Icon name="key" />
    </span>
  );
}
