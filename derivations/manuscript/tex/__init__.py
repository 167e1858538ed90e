"""As much of TeX as is needed to find the marks and the formulas: files, macros, conditionals."""
