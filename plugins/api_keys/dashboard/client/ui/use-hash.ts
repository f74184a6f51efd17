import { useEffect, useState } from "preact/hooks";

/** The view that the address names. Any other hash, such as an invite's, stands for the first view. */
export function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return hash.startsWith("#/") ? hash : "#/";
}
