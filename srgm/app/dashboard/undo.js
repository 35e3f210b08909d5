// Keeps the steps that can be undone in this tab's own storage, and hands them to a new session.
export default ({ data, setTriggerValue }) => {
  const STEPS = "srgm-steps", LEFT_AT = "srgm-left-at";
  try {
    if (!window.srgmKeepsSteps) {
      window.srgmKeepsSteps = true;
      // They lead back from the analysis that was left, and not from another link opened in this tab.
      const openedAt = new URL(performance.getEntriesByType("navigation")[0].name).search;
      if (sessionStorage.getItem(LEFT_AT) !== openedAt) sessionStorage.removeItem(STEPS);
      addEventListener("pagehide", () => sessionStorage.setItem(LEFT_AT, location.search));
    }
    if (data.steps) sessionStorage.setItem(STEPS, data.steps);
    else if (sessionStorage.getItem(STEPS)) setTriggerValue("kept", sessionStorage.getItem(STEPS));
  } catch (error) {
    // A browser may forbid storage. Undoing then works until the next reload.
    console.warn("srgm:", error);
  }
};
