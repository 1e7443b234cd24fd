/** Two of these in a row, one's own and the shared read before it, still end within 2 s. */
export const QUICK_MS = 800;
export const CONNECT_MS = 2000;
/** For calls that move many documents. */
export const BULK_MS = 10_000;
