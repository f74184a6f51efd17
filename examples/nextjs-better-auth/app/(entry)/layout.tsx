import type { ReactNode } from "react";
import { Frame } from "@/components/frame";

export default function EntryLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <Frame>
      <div className="card narrow">{children}</div>
    </Frame>
  );
}
