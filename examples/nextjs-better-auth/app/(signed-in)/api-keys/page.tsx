import type { Metadata } from "next";
import type { Attributes, ReactNode } from "react";
import { requireMember } from "@/lib/viewer";

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "api-keys": Attributes & { src: string };
    }
  }
}

export const metadata: Metadata = { title: "API keys" };

export default async function ApiKeysPage(): Promise<ReactNode> {
  const { org } = await requireMember();
  return (
    <>
      <script type="module" async src="/settings/api-keys/element.js" />
      <api-keys key={org.id} src="/settings/api-keys" />
      <p className="muted">
        These pages also stand <a href="/settings/api-keys">on their own</a>.
      </p>
    </>
  );
}
