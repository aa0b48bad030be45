// The phone's acceleration at an even rate.

export const MOTION_HZ = 20;
export const GRAVITY = 9.80665;
const LONGEST_HOLD = MOTION_HZ / 2; // of samples; a longer wait is a gap

/**
 * Returns the function that stops it. Without a sensor or a permission, no sample ever comes.
 * @param {(xyz: number[]) => void} onSample
 * @param {(lost: number) => void} onGap
 */
export function followMotion(onSample, onGap) {
  const started_ms = performance.now();
  let given = 0;
  const onMotion = (/** @type {DeviceMotionEvent} */ event) => {
    const { x, y, z } = event.accelerationIncludingGravity ?? {};
    if (typeof x !== "number" || typeof y !== "number" || typeof z !== "number") return;
    const due = Math.floor(((performance.now() - started_ms) / 1000) * MOTION_HZ) + 1;
    if (due - given > LONGEST_HOLD) {
      onGap(due - given - 1);
      given = due - 1;
    }
    for (; given < due; given++) onSample([x, y, z]);
  };
  // Safari asks first.
  /** @type {any} */ (window.DeviceMotionEvent)?.requestPermission?.().catch(() => {});
  addEventListener("devicemotion", onMotion);
  return () => removeEventListener("devicemotion", onMotion);
}
