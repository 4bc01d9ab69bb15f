package site

// ShareKey gives every later command of the site one signing key, as the
// coordinators of one store need. It returns the key's file.
func (s *Site) ShareKey() string {
	s.T.Helper()
	path := s.Path("signing-key.asc")
	s.Env = append(s.Env, "ROOKERY_SIGNING_KEY="+path)
	s.Start("key", "generate").Expect(0)
	return path
}
