// The parts of app/pages/hin.py that run in the browser.
window.dashMantineFunctions = {
  ...window.dashMantineFunctions,
  percentLabel: (value) => `${value}%`,
  // The server has already matched the options, knowing that "Street" is "St".
  everyOption: ({ options }) => options,
};

// Each edit changes the draft at once. A callback would take two quick clicks as one.
document.addEventListener("click", ({ target }) => {
  const button = target.closest?.('#hin-add, #hin-drop, [id^="hin-undo-"]');
  if (!button) return;
  const stored = (id) => window.dash_component_api.getLayout(id).props.data;
  const [, action, undone] = button.id.split("-");
  const [draft, corridor] = [stored("hin-draft"), undone ? Number(undone) : stored("hin-corridor")];
  if (!Number.isInteger(corridor)) return;
  const edit = (ids, wanted) =>
    [...ids.filter((id) => id !== corridor), ...(wanted ? [corridor] : [])].sort((a, b) => a - b);
  const added = edit(draft.added, action === "add");
  const dropped = edit(draft.dropped, action === "drop");
  window.dash_clientside.set_props("hin-draft", { data: { ...draft, added, dropped } });
});
