"use client";

import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";

const PAGES = { "/": "Orders", "/team": "Team", "/api-keys": "API keys" };

export function Navigation(): ReactNode {
  const path = usePathname();
  return (
    <nav>
      {Object.entries(PAGES).map(([href, label]) => (
        <Link key={href} href={href} aria-current={href === path && "page"}>
          {label}
        </Link>
      ))}
    </nav>
  );
}
