set fish_complete_path $PREFIX/share/fish/vendor_completions.d
function take
    commandline >line
    commandline ''
end
function fish_user_key_bindings
    bind \ct take
end
function fish_prompt
    echo 'ready>'
end
