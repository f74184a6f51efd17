import Image from "next/image";
import type { ReactNode } from "react";

export function Frame({ menu, children }: { menu?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <>
      <header>
        <a className="brand" href="/">
          <Image src="/logo.svg" alt="" width={26} height={26} />
          Parcel
        </a>
        {menu}
      </header>
      <main>{children}</main>
    </>
  );
}
