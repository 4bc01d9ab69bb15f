function failing_step {
	cat <<-END >/dev/null
		$(echo text)
	END

	[[ -e /nonexistent ]] || die "the reason" # eclass
}
