// Functions that app/pages/hin.py names in its controls.
window.dashMantineFunctions = {
  ...window.dashMantineFunctions,
  percentLabel: (value) => `${value}%`,
  // The server has already matched the options, knowing that "Street" is "St".
  everyOption: ({ options }) => options,
};
