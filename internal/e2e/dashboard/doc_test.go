// Package dashboard_test drives Chromium through the dashboard of a real farm.
package dashboard_test
